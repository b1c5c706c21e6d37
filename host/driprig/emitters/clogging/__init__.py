"""How emitters clog: each one's history, the batch's relative flow and uniformity, and its survival curve."""

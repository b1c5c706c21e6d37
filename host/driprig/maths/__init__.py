"""The statistics and the properties of water that subjects share. Nothing here opens a file or a port, or prints."""

"""Asks wherever a sheet may mean something other than its layout says. Nothing here changes what is read."""

"""Where the tables lie in a sheet that may have several."""

"""`regions`: a query for every value of a parameter, exactly."""

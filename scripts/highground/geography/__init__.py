"""The grid, zonal statistics, the walking network and risk."""

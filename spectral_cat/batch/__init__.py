"""Many files: planning, threads and Dask."""

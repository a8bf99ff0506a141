"""How kernels run: typed jobs, threads, progress, checkpoints and Dask."""

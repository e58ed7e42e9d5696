// The codec fills every core itself, and some tests measure the process's memory.
[assembly: DoNotParallelize]

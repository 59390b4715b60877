"""The tolerances and limits of sharing the search."""

BATCH_NODES, BATCH_WORK = 40, 4e5  # the most nodes sent in a task, and the work after which it returns
HASTE = 3e5  # the work of a node's cuts while workers lack nodes: its halves go on with them, side by side
QUEUED = 2  # tasks for each worker, so that none waits for the coordinator
RETRIES = 2  # of a task that fails, after which the coordinator does it itself
POLL_SECONDS = 0.02  # a finished task or Ctrl-C is noticed within this
GRACE_SECONDS = 0.3  # waited at the time limit for tasks that are about to return

CONNECT_SECONDS = 5  # a scheduler that runs answers sooner, so longer only delays the error

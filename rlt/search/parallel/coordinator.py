"""The search on an Executor: batches of nodes go out, and what is left of their subtrees comes back.

Answers are taken in the order of the tasks, and a task depends only on what it was sent, so a run can be repeated
however the workers are timed. A batch stays with the coordinator until its answer is in, so none can be lost.
"""

import math
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from threadpoolctl import ThreadpoolController, threadpool_limits

from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.search.branching.experience import Experience
from rlt.search.branching.tree import Frontier, Leftover, Node
from rlt.search.heuristics.incumbent import Best
from rlt.search.parallel.tuning import BATCH_NODES, BATCH_WORK, GRACE_SECONDS, HASTE, POLL_SECONDS, QUEUED, RETRIES
from rlt.search.processor import Processor
from rlt.solvers.clock import Clock

_worker = threading.local()  # the processor of the search that this thread last worked on


@dataclass(frozen=True)
class Task:
    search: str
    nodes: list[Node]
    objective: float
    experience: Experience
    seconds: float
    haste: float = math.inf
    program: bytes | None = None  # sent only to a worker that does not have it yet


@dataclass(frozen=True)
class Answer:
    nodes: list[Node]
    processed: int
    best: Best
    learnt: Experience
    leftover: Leftover


def work(task: Task) -> Answer | None:
    """What a worker runs. None asks for the program."""
    if getattr(_worker, "search", None) != task.search:
        if task.program is None:
            return None
        _worker.search, _worker.processor = task.search, Processor(pickle.loads(task.program), Clock())
        _worker.libraries = ThreadpoolController()
    processor = _worker.processor
    processor.clock.deadline, processor.haste = time.monotonic() + task.seconds, task.haste
    search, processor.incumbent.best = processor.search, Best(task.objective)
    search.experience, search.leftover = task.experience.plus(task.experience, 0), Leftover()
    search.frontier, search.nodes = Frontier(task.nodes), 0
    with _worker.libraries.limit(limits=1), np.errstate(all="ignore"):
        processor.forget()
        if not task.nodes:
            processor.prepare()
        search.explore(lambda: search.experience.work < task.experience.work + BATCH_WORK)
    nodes = [search.frontier.pop() for _ in range(len(search.frontier))]
    learnt = search.experience.plus(task.experience, -1)
    return Answer(nodes, search.nodes, processor.incumbent.best, learnt, search.leftover)


def solved(relaxation: MomentRelaxation, seconds: float) -> MomentRelaxation:
    with threadpool_limits(1), np.errstate(all="ignore"):
        relaxation.solve(Clock(time.monotonic() + seconds))
    return relaxation


class Coordinator:
    def __init__(self, processor: Processor, executor: Callable[[], Executor], workers: int) -> None:
        """`executor` is called for each task, so that it can replace a pool that has broken."""
        self.processor, self.frontier = processor, processor.search.frontier
        self.executor, self.slots = executor, QUEUED * workers
        self.search = uuid.uuid4().hex
        self.running: deque[tuple[Task, Future]] = deque()
        self.sent, self._is_prepared, self._asides = 0, False, list[Future]()

    @cached_property
    def program(self) -> bytes:
        return pickle.dumps(self.processor.incumbent)

    @property
    def bound(self) -> float:
        return min([self.processor.search.bound, *(node.bound for task, _ in self.running for node in task.nodes)])

    def prepare(self) -> None:
        """Let the workers start, and lay the program out, before there are nodes for them."""
        processor = self.processor
        task = Task(self.search, [], processor.incumbent.objective, processor.search.experience, processor.clock.left)
        for _ in range(0 if self._is_prepared else self.slots // QUEUED):
            self._submit(task, with_program=True)
        self._is_prepared = True

    def aside(self, relaxation: MomentRelaxation) -> Callable[[], MomentRelaxation | None]:
        """Have a worker solve it. The function returned waits for that, and gives None if the search must stop."""
        clock = self.processor.clock
        self._asides.append(future := self._started(solved, relaxation, clock.left))

        def awaited() -> MomentRelaxation | None:
            if not self._ends(future):
                return None
            return solved(relaxation, clock.left) if future.cancelled() or future.exception() else future.result()

        return awaited

    def run(self, go_on: Callable[[float], bool]) -> None:
        """`go_on` is given the bound. The nodes of unfinished tasks go back to the frontier."""
        search = self.processor.search
        try:
            while search.leftover.stuck > -math.inf and go_on(self.bound):
                self._fill()
                if not self.running or (answer := self._next_answer()) is None:
                    break
                self.running.popleft()
                self.frontier.extend(answer.nodes)
                self.processor.incumbent.take(answer.best)
                search.experience = search.experience.plus(answer.learnt)
                search.leftover.absorb(answer.leftover)
                search.nodes += answer.processed
        finally:
            for future in self._asides:
                future.cancel()
            for task, future in self.running:
                future.cancel()
                self.frontier.extend(task.nodes)

    def _fill(self) -> None:
        processor, frontier = self.processor, self.frontier
        while len(self.running) < self.slots and not processor.search.is_over:
            size = min(math.ceil(len(frontier) / self.slots), BATCH_NODES)
            nodes = [frontier.pop() for _ in range(size)]
            known = processor.incumbent.objective, processor.search.experience
            is_scarce = len(frontier) + len(self.running) < self.slots
            task = Task(self.search, nodes, *known, processor.clock.left, HASTE if is_scarce else math.inf)
            self.sent += 1
            self.running.append((task, self._submit(task, with_program=self.sent <= self.slots)))

    def _submit(self, task: Task, with_program: bool) -> Future:
        return self._started(work, replace(task, program=self.program) if with_program else task)

    def _started(self, function: Callable, *arguments: object) -> Future:
        try:
            return self.executor().submit(function, *arguments)
        except RuntimeError as error:  # a broken or closed executor
            failed: Future = Future()
            failed.set_exception(error)
            return failed

    def _next_answer(self) -> Answer | None:
        """The oldest task's answer; None if the search must stop first."""
        (task, future), clock = self.running[0], self.processor.clock
        for _ in range(RETRIES + 2):
            if not self._ends(future):
                return None
            if not future.cancelled() and future.exception() is None and (answer := future.result()) is not None:
                return answer
            future = self._submit(replace(task, seconds=clock.left), with_program=True)
            self.running[0] = task, future
        future.cancel()
        return work(replace(task, seconds=clock.left, program=self.program))

    def _ends(self, future: Future) -> bool:
        """Wait for it. False if the search must stop first."""
        clock, finished = self.processor.clock, threading.Event()
        future.add_done_callback(lambda _: finished.set())
        while not finished.wait(POLL_SECONDS):
            if clock.interrupted or time.monotonic() > clock.deadline + GRACE_SECONDS:
                return False
        return True

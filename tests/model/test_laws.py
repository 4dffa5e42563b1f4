"""The three laws, over random models and random sequences of every call."""

import os
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)
from random_models import COMPUTED, INPUTS, NAMES, Log, Naive, models, outcome_of, specs, values

import qpm

AMPLE = 2**28
EXAMPLES = int(os.environ.get("QPM_EXAMPLES", "120"))

computed = st.sampled_from(COMPUTED[::-1])


def attempt(get, *names):
    try:
        return get(*names)
    except qpm.QPMError as error:
        return outcome_of(error)


class Laws(RuleBasedStateMachine):
    memory = AMPLE

    @initialize(model=models(), unset=st.sets(st.sampled_from(INPUTS), max_size=1))
    def build(self, model, unset):
        self.log = Log()
        # Its `db` lets the database accept inputs that this random model happens not to read.
        idle = qpm.analysis(puts="idle", gets=INPUTS, name="idle")(lambda db, *_: 0)
        inputs = {name: 0 for name in INPUTS if name not in unset}
        self.db = qpm.Database([idle, *map(self.log.analysis, model)], inputs, memory=self.memory)
        self.naive = Naive(model, inputs)
        self.open_pushes = []
        self.finished = set()

    def request(self, *names):
        """Ask, check the three laws, and return the runs."""
        self.log.runs, self.naive.runs = [], set()
        before = self.db.runs.copy()
        assert attempt(self.db.get, *names) == attempt(self.naive.get, *names)  # never stale
        runs = self.log.runs
        assert {run[:2] for run in runs} <= self.naive.runs  # never needless
        assert self.db.runs - before == Counter(spec.name for spec, _, _ in runs)
        self.note(runs)
        return runs

    def note(self, runs):
        failed = [run for run in runs if not run[2]]
        if attempt(self.naive.get, *COMPUTED) != ("tie",) and self.log.fuse is None:
            assert len(failed) == len(set(failed))
        for run in runs:
            if run[2] and self.memory == AMPLE:
                assert run not in self.finished  # never twice
                self.finished.add(run)

    @rule(names=st.lists(computed, min_size=1, max_size=3))
    def get(self, names):
        self.request(*names)

    @rule(name=computed)
    def asking_again_retries_only_failures(self, name):
        first = self.request(name)
        failures = {run for run in first if not run[2]}
        again = self.request(name)
        if failures:
            assert failures <= set(again)
        else:
            assert again == []

    @rule(name=st.sampled_from(INPUTS), value=values, then=computed)
    def set_input(self, name, value, then):
        self.db[name] = self.naive.given[name] = value
        self.request(then)

    @rule(name=st.sampled_from(INPUTS), value=values)
    def set_quietly(self, name, value):
        self.db.set({name: value})
        self.naive.given[name] = value

    @rule(name=computed, value=values)
    def pin(self, name, value):
        with pytest.raises(qpm.ModelError, match="pin"):
            self.db[name] = value
        self.db.pin({name: value})
        self.naive.given[name] = value

    @rule(name=st.sampled_from(NAMES[::-1]))
    def unset(self, name):
        self.db.unset(name)
        self.naive.given.pop(name, None)

    @rule(pushed=st.dictionaries(st.sampled_from(NAMES), values, max_size=2))
    def push(self, pushed):
        self.open_pushes.append(self.db.push(pushed))
        self.open_pushes[-1].__enter__()
        self.naive.pushes.append(pushed)

    @precondition(lambda self: self.open_pushes)
    @rule()
    def pop(self):
        self.open_pushes.pop().__exit__(None, None, None)
        self.naive.pushes.pop()

    @rule(pushed=st.dictionaries(st.sampled_from(NAMES), values, max_size=2), name=computed)
    def leaving_a_push_reruns_nothing(self, pushed, name):
        valid = [each for each in COMPUTED if self.db.is_valid(each)]
        self.push(pushed)
        self.request(name)
        self.pop()
        if valid and self.memory in (0, AMPLE):
            assert self.request(*valid) == []

    @rule(name=computed, changed=st.sampled_from(INPUTS))
    def a_change_that_is_undone_reruns_nothing(self, name, changed):
        if changed in self.naive.given and self.db.is_valid(name):
            self.db.unset(changed)
            self.db[changed] = self.naive.given[changed]
            assert self.request(name) == []

    @rule(name=computed, fuse=st.integers(0, 4))
    def interrupt(self, name, fuse):
        self.log.runs, self.log.fuse = [], fuse
        try:
            outcome = attempt(self.db.get, name)
        except KeyboardInterrupt:
            assert self.log.fuse < 0
        else:
            assert self.log.fuse >= 0
            assert outcome == attempt(self.naive.get, name)
        self.note(self.log.runs)
        self.log.fuse = None

    @rule(data=st.data())
    def replace_or_add(self, data):
        old = data.draw(st.sampled_from(list(self.naive.specs.values())))
        name = data.draw(st.sampled_from([old.name, old.name, "added" + old.puts[0]]))
        new = self.naive.specs[name] = data.draw(specs(name, old.puts[0]))
        self.db.add(self.log.analysis(new), replace=True)
        self.naive.used = {v: a for v, a in self.naive.used.items() if a != name or v in new.puts}
        self.finished = {run for run in self.finished if name not in repr(run[1])}

    @rule(data=st.data())
    def use(self, data):
        spec = data.draw(st.sampled_from(list(self.naive.specs.values())))
        self.db.use(spec.name)
        self.naive.used.update(dict.fromkeys(spec.puts, spec.name))

    @precondition(lambda self: not self.open_pushes)
    @rule(value=values)
    def go_on_with_a_copy(self, value):
        original, self.db = self.db, self.db.copy()
        original.set(dict.fromkeys(INPUTS, value))

    @rule(name=computed)
    def foresee(self, name):
        self.log.runs = []
        valid, path = self.db.is_valid(name), attempt(self.db.path, name)
        missing = attempt(self.db.missing, name)
        assert name in self.db.explain(name)
        assert sorted(self.db.order(INPUTS)) == INPUTS
        assert self.log.runs == []
        runs = self.request(name)
        if valid:
            assert (runs, path, missing) == ([], [], [])
        elif isinstance(attempt(self.naive.get, name), int):
            assert runs
        if isinstance(path, list) and not any(self.naive.specs[each].steps for each in path):
            assert {spec.name for spec, _, _ in runs} <= set(path)
            assert set(missing) == self.naive.missing(name)


@pytest.mark.parametrize("memory", [AMPLE, 3000, 0], ids=["ample", "tiny", "zero"])
def test_the_laws_hold(memory):
    run_state_machine_as_test(
        type("Laws", (Laws,), {"memory": memory}),
        settings=settings(
            max_examples=EXAMPLES,
            stateful_step_count=60,
            derandomize=True,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        ),
    )

# SPDX-License-Identifier: GPL-2.0
"""The benchmarks' own arithmetic, on cases that can be worked out by hand."""

import random
import unittest
from unittest.mock import patch

import page
import peers
import robots
import tables
import tasksets
from scene import Actor, Domain, HandOver, Scene, Seen, ordinary
from tasksets import MS, UNIT, Task


class Sets(unittest.TestCase):
    def test_load_of_the_papers_example(self) -> None:
        self.assertAlmostEqual(sum(task.load for task in tasksets.read("paper")), 11 / 4)

    def test_random_sets_fill_their_load(self) -> None:
        rng = random.Random(1)
        loads = [sum(task.load for task in tasksets.draw(rng, 6)) for _ in range(100)]
        self.assertLessEqual(max(loads), 6)
        self.assertGreater(sum(loads) / len(loads), 5.8)

    def test_only_concave_curves_are_drawn(self) -> None:
        self.assertEqual(len(tasksets.concave_curves()), 4)

    def test_robots_fill_their_load_with_gangs_counted_by_width(self) -> None:
        self.assertAlmostEqual(Task("gang", 6 * MS, 10 * MS, (UNIT, 2 * UNIT), 2).load, 0.6)
        rng = random.Random(1)
        sets = [robots.draw(rng, 6, rigid=0.5) for _ in range(100)]
        self.assertTrue(all(5 < sum(task.load for task in tasks) <= 6 for tasks in sets))
        self.assertTrue(all(tasks[0].period <= 5 * MS for tasks in sets))


class Peers(unittest.TestCase):
    def test_federated_gives_a_heavy_task_whole_cpus(self) -> None:
        clusters = peers.federate(tasksets.read("video"), 4)
        self.assertEqual([(each.size, len(each.threads)) for each in clusters], [(2, 1), (1, 2)])
        self.assertEqual(peers.federate(tasksets.read("video"), 2), [])

    def test_federated_gives_a_gang_its_width(self) -> None:
        tasks = [Task("solo", 2 * MS, 10 * MS), Task("gang", MS, 10 * MS, (UNIT,) * 3, 3)]
        self.assertTrue(peers.federate(tasks, 4))
        self.assertFalse(peers.federate(tasks, 3))

    def test_the_share_of_linux_is_kept(self) -> None:
        tasks = [Task("a", 94 * MS, 100 * MS)]
        self.assertFalse(peers.federate(tasks, 1) or peers.deadline_splits(tasks, 1))
        with patch.object(peers, "USABLE", 1):
            self.assertTrue(peers.federate(tasks, 1) and peers.deadline_splits(tasks, 1))

    def test_splits(self) -> None:
        steer, *_ = tasks = tasksets.read("video")
        self.assertEqual([each.threads[steer] for each in peers.deadline_splits(tasks, 4)],
                         [2, 3, 4])

    def test_dhalls_effect(self) -> None:
        for cpus, late in ((3, True), (4, False)):
            split, = peers.deadline_splits(tasksets.read("dhall"), cpus)
            self.assertEqual(peers.simulate(split, 60 * MS, 0.95)[0] > 0, late)


class Sightings(unittest.TestCase):
    @staticmethod
    def seen(*stays: tuple[int, int, int]) -> Seen:
        """Tasks 0 and 1 own [0, 400) and [400, 800) of one frame; 2 is a hog."""
        actors = [Actor(Task(name, 400, 1000), "spin") for name in "ab"] + ordinary([0])
        return Seen(Scene(actors, 1000, Domain([0], 1000)), {
            "admitted": True, "start": 0, "end": 1000, "epoch": 0, "quantum": 1000,
            "slots": [[0, 7, 0, 400], [0, 8, 400, 800]], "stays": [[0, *each] for each in stays],
            "tasks": [{"id": number, "laps": 0} for number in (7, 8, 0)]})

    def test_a_clean_frame(self) -> None:
        seen = self.seen((0, 10, 200), (0, 210, 405), (1, 430, 800), (2, 820, 1000))
        self.assertEqual(seen.lateness(), [10, 30])
        self.assertEqual(seen.hand_overs(), [HandOver(0, 400, 405, 430)])

    def test_a_false_start_and_a_lost_slot(self) -> None:
        seen = self.seen((0, 10, 20), (2, 30, 90), (0, 100, 400), (2, 410, 1000))
        self.assertEqual(seen.lateness(), [100, 400])
        self.assertEqual(seen.hand_overs(), [])


class Page(unittest.TestCase):
    def test_only_the_named_part_changes(self) -> None:
        text = "top\n.. begin a\nold\n.. end\n.. begin b\nkept\n.. end\n"
        self.assertEqual(page.fill_in(text, {"a": "new"}), text.replace("old", "\nnew\n"))
        self.assertRaises(SystemExit, page.fill_in, text, {"c": "new"})

    def test_targets_are_read_back(self) -> None:
        targets = [tables.Target("One, of two", "at most 2", "3 µs", False),
                   tables.Target("Two", "none", "0 of 5", True)]
        self.assertEqual(tables.read_summary(f"\n{tables.summary(targets)}\n\n"), targets)


if __name__ == "__main__":
    unittest.main()

from streams import pass_through

from bitmill.model import OagrSpec, RiceSpec
from bitmill.rtl.shell.sequencer import Sequencer


def commands(*blocks):
    return [{"count": count, "parameter": k, "empty": count == 0, "single": count == 1} for count, k in blocks]


def test_blocks_cost_no_clock_and_an_empty_one_takes_one():
    jobs, clocks = pass_through(Sequencer(RiceSpec(k="block")), commands((2, 5), (1, 6), (0, 7), (1, 8)), 4)
    assert ([job.parameter for job in jobs], clocks) == ([5, 5, 6, 8], [1, 2, 3, 5])


def test_each_block_is_cut_into_frames_with_the_last_one_shorter():
    jobs, _ = pass_through(Sequencer(OagrSpec(frame=3)), commands((4, 0), (2, 0)), 6, pause=0.5)
    assert [(job.starts, job.ends) for job in jobs] == [(1, 0), (0, 0), (0, 1), (1, 1), (1, 0), (0, 1)]

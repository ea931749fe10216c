"""The kernel of `screen` and `attractors`: it follows each walk to its attractor, and classifies that.

Up to 511 bullets make a tile. Each has a lane, which is one bit of every row, and lane 0 is left untreated.
All lanes take the same walk at once. `walking.walk_tile` gives the lanes their bullets
(`starting.load_bullets`), and then follows each walk:

1. `starting.draw_start` draws the start state and makes one update. `starting.set_targets` applies the
   bullets. The loop from check to check is `walking._follow_walk`.
2. `updating.advance` makes a few sweeps of updates, skipping those that can change nothing, and
   `updating.is_settled` tests whether every lane has reached a fixed point. This repeats until they have, or
   until a check is due.
3. At a check, `trap_spaces.find_trap_spaces` works out what can still change in each lane.
4. `classifying.classify_lanes` decides the lanes whose outcome is the same throughout that trap space. Most
   walks end here.
5. `waiting.resolve_ready_lanes` picks the undecided lanes whose trap space has stopped shrinking.
   `oscillating.resolve_lanes` hands them to `kali_engine.kernels.oscillation`, which lists their attractors,
   proves what happens in them or, failing both, approximates them by a minimal trap space.
6. Steps 4 and 5 end a lane's walk with `counting.conclude`, which looks its answer up in the outcome map
   and adds one to that category's counter. The other lanes go back to step 2. A lane that is still open at
   the step limit is counted nowhere, and is reported as unresolved.
7. `counting.compare_with_untreated` counts each lane's wins over lane 0, and the walks that are in doubt.

`kali_engine.solvers.lanes.solver.LaneSolver.score` then turns each bullet's counts into a gain and a verdict.
What these functions share is in `context.Context`. To sample a variant's own attractors there are no bullets,
so each lane takes a different walk through the same steps (`tracing`).
"""

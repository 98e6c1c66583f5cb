// Package cell groups the packages that prepare and execute a cell: one run of
// one method on one trial's data.
//
//   - spec reads a sweep's file, and plan estimates what is left to run.
//   - identity keeps a cell's ID the same across releases.
//   - catalog lists the methods and systems of a binary.
//   - kind defines each kind of task. No other package branches on the kind.
//   - runner turns a cell into a result, in child processes that proc manages.
//   - protocol is what a runner and those processes say to each other.
//
// Deciding where and when a cell runs belongs to the coordinator, and keeping
// its result to internal/cluster.
package cell

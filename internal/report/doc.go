// Package report decides what is said about a sweep's results: which tables and
// figures, and the rows of the CSV and JSON formats. The public package results
// is its front.
//
// Whatever presents results belongs here or in a subpackage:
//
//   - summary gathers records, and computes means, intervals and rankings.
//   - table and figure render, and know nothing of sweeps.
//   - diff compares two sets of results.
//   - modes presents the eigenvalues of a user's own data.
//
// A metric's title and direction come from its [task.Metric], and what differs
// between kinds of task from internal/cell/kind.
package report

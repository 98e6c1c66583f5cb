// Package nn builds and trains float32 neural networks. A graph's nodes are
// fused operations on the vector kernels, each with a hand-written derivative,
// and run from a flat tape so that a step allocates nothing.
//
// gorgonia only orders the backward passes: it derives no formula and computes no
// value. The tests use its stock operations as an independent reference.
//
// Matrices have a row per sample. A wrong shape is a bug, and panics. Nothing
// here is safe for concurrent use.
package nn

// Package cluster groups the state that coordinators, workers and clients share, and
// the ways to reach it. Nothing here knows a method or a system.
//
//   - store opens a directory or a cluster, and has the operations on it
//   - ledger is what etcd holds, and queue what NATS does
//   - servers embeds the two, and connection dials them
//   - blob names the data sets and checkpoints
package cluster

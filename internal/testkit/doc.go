// Package testkit groups the test support that several packages share. Only tests
// import it, and a helper with one user stays beside that user.
//
//   - testenv gives a test the dsweep binary, other programs, Docker and reference
//     data, and skips it when they are missing.
//   - clustertest starts real etcd and NATS servers, with made-up sweeps and slots.
//
// Tests of the whole program are in the top-level test directory.
package testkit

// Package num groups the numerical code that several methods share. Nothing here
// knows of a particular method, a sweep or a user's file.
//
//   - kernel: vector arithmetic and matrix products, in assembly and portable Go
//   - nn: float32 neural networks, their gradients and Adam
//   - codec: the encoders and decoders built on nn
//   - linalg: float64 regression and factorizations
//   - kalman: the Kalman filter
//   - refit: sharpening eigenvalues over long lags
//   - repro: functions that give the same bits on every architecture
//
// A change here that alters a result's bits needs a new version of every method
// that uses it.
package num

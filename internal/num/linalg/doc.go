// Package linalg holds the float64 linear algebra that methods and scores share:
// scaling and delay embedding, ridge regression, principal axes, canonical
// correlation, eigenpairs, radial basis functions and optimal assignment.
//
// A data matrix has a row per time step, and a linear map W acts as y = x·W.
package linalg

// Package cli is the dsweep command line: flags and printing, and nothing that a Go
// program would want. Each command has a file, in which flags fill a struct of options
// and a function that never sees cobra calls package sweep, worker or coordinator, or
// the packages for users' data.
package cli

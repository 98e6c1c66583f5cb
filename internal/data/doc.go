// Package data groups the code that reads and writes users' files. Its input is
// untrusted: a malformed file gives an error that says where, and never a panic.
//
//   - sheet: text tables, in any common encoding, separator and date format
//   - npy: NumPy's .npy arrays
//   - dataset: evenly sampled series, read from and written to either
package data

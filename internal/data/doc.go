// Package data groups the code that reads and writes users' files. Its input is
// untrusted: a malformed file gives an error that says where, and never a panic.
//
//   - sheet: text tables, in any common encoding, separator and date format
//   - npy: NumPy's .npy arrays
//   - mat: MATLAB's arrays
//   - workbook, parquet: Excel sheets and Parquet files, as text tables
//   - gapfill: estimates of a series' missing values
//   - dataset: evenly sampled series, read from any of these
package data

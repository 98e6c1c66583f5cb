// Package task is dsweep's vocabulary: the methods a sweep compares, the data
// they are given, the cells a sweep consists of and the results they leave.
//
// To add a method, implement [SpectrumMethod] or [ForecastMethod] and pass it
// to dsweep.Main.
package task

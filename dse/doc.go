// Package dse is the Deep Spectral Encoder of Tanaka and Kawahara
// (arXiv:2606.14079). From one evenly sampled series it learns features in
// which the dynamics are linear, and so gives Koopman eigenvalues, forecasts
// and a filter. [Options.Ensemble] adds trend, growth and long seasons.
package dse

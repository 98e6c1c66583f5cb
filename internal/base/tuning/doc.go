// Package tuning chooses a method's parameters on trials that are never reported.
//
// [Settings] orders a space's settings, from which a spec makes its candidates. [Resolve]
// is a pure function of those and of the results so far. It gives the cells that are due
// and the winners that are known, so nothing about tuning is stored but ordinary results.
package tuning

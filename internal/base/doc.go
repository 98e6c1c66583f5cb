// Package base groups small helpers that several layers share. They import nothing
// of this module but package task and one another. A helper with a single user
// belongs beside that user.
//
//   - param: checks parameters and a method's input, and fills in defaults
//   - tuning: draws a tuned column's candidates, and finds the winner from their results
//   - plain: escapes and words text for output
//   - safefile: writes a file whole or not at all
//   - memory: refuses an allocation that would not fit
//   - pause: sleeps between retries, and logs a repeated error sparingly
//   - buildinfo: names the running build
package base

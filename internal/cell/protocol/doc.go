// Package protocol is how a worker and a method's process talk, a JSON line at
// a time: [Parse] finds an answer in what a method prints, and [Serve] answers
// for methods written in Go. Package wire has the messages, and
// docs/adding-a-method.md describes them for users.
package protocol

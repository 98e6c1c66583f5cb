// Package dsweep builds the dsweep command, with methods of your own if you
// wish. See examples/gomethod.
package dsweep

import (
	"os"

	"github.com/dsweep/dsweep/internal/cli"
	"github.com/dsweep/dsweep/task"
)

// Main runs the dsweep command line with methods offered beside the built-in
// ones, and exits. Workers start the same binary again to run cells, so call it
// first thing in main.
func Main(methods ...task.Method) {
	os.Exit(cli.Execute(os.Args[1:], methods))
}

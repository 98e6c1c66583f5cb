package runner

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/proc"
	"github.com/dsweep/dsweep/internal/cell/protocol"
)

const (
	// ChildCommand is the first argument with which a Runner starts its binary.
	ChildCommand = "child"
	guardRole    = "guard"
)

// Child is the main function of a process that a Runner started. args follow
// [ChildCommand].
func Child(methods *catalog.Catalog, args []string) error {
	// A batch scheduler signals every process of a job. Only the worker may
	// react, or the cell it hands back would count as a crash.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	if len(args) == 2 && args[0] == guardRole {
		return proc.Watch(os.Stdin, args[1])
	}
	// Never touched, and so not resident, this keeps a stream of short cells
	// from collecting a tiny heap over and over.
	ballast := make([]byte, 16<<20)
	defer runtime.KeepAlive(ballast)
	return protocol.Serve(context.Background(), methods.Methods, os.Stdin, os.Stdout)
}

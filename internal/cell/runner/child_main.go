package runner

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/proc"
	"github.com/dsweep/dsweep/internal/cell/protocol"
)

// ChildCommand is the first argument with which a Runner starts its own binary. The
// second is one of the roles below.
const ChildCommand = "dsweep-child"

const (
	guardRole   = "guard"
	builtInRole = "built-in"
	// ownRole also runs a program's own methods, which only its main function knows.
	ownRole = "own"
)

// The roles that need nothing from main start here, so that any program can be a worker.
func init() {
	if role := childRole(); role == guardRole || role == builtInRole {
		ServeIfChild(catalog.Default())
	}
}

func childRole() string {
	if len(os.Args) > 2 && os.Args[1] == ChildCommand {
		return os.Args[2]
	}
	return ""
}

// ServeIfChild returns at once unless a Runner started this process. It then does
// the Runner's bidding, and exits.
func ServeIfChild(methods *catalog.Catalog) {
	if childRole() == "" {
		return
	}
	if err := serve(methods); err != nil {
		fmt.Fprintln(os.Stderr, "dsweep:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func serve(methods *catalog.Catalog) error {
	// A batch scheduler signals every process of a job. Only the worker may
	// react, or the cell it hands back would count as a crash.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	if childRole() == guardRole {
		return proc.Watch(os.Stdin, os.Args[len(os.Args)-1])
	}
	// Never touched, and so not resident, this keeps a stream of short cells
	// from collecting a tiny heap over and over.
	ballast := make([]byte, 16<<20)
	defer runtime.KeepAlive(ballast)
	return protocol.Serve(context.Background(), methods.Methods, os.Stdin, os.Stdout)
}

package worker_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"time"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/worker"
)

// A worker that finds nothing to do gives its machine back. examples/library has one
// that runs a method of its own.
func ExampleRun() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	server, err := coordinator.Start(ctx, coordinator.Config{Dir: dir})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()

	err = worker.Run(ctx, worker.Config{Cluster: server.ClusterFile(), Slots: 2, IdleExit: 100 * time.Millisecond, Logger: slog.Default()})
	fmt.Println("left with error:", err)
	// Output: left with error: <nil>
}

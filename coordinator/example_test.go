package coordinator_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"time"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/sweep"
)

// A coordinator serves a new store, and becomes its leader.
func ExampleStart() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	server, err := coordinator.Start(ctx, coordinator.Config{Dir: dir, Name: "head", Logger: slog.Default()})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()

	client, err := sweep.Open(ctx, server.ClusterFile())
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()
	for range time.Tick(10 * time.Millisecond) {
		if status, err := client.Status(ctx, ""); err == nil && status.Coordinator != "" {
			fmt.Println(status.Coordinator, "leads")
			break
		}
	}
	// Output: head leads
}

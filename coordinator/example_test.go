package coordinator_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/coordinator"
)

// A coordinator becomes the leader of a store that has none.
func ExampleRun() {
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	ctx, stop := context.WithCancel(context.Background())
	host, err := store.Own(ctx, dir, store.HostOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer host.Close()

	ended := make(chan error)
	go func() { ended <- coordinator.Run(ctx, host.Store, coordinator.Options{Name: "head"}) }()
	for range time.Tick(10 * time.Millisecond) {
		if status, err := host.Status(ctx); err == nil && status.Coordinator != "" {
			fmt.Println(status.Coordinator, "leads")
			break
		}
	}
	stop()
	fmt.Println(<-ended)
	// Output:
	// head leads
	// <nil>
}

package worker_test

import (
	"context"
	"log"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/worker"
)

// A worker that finds nothing to do gives its machine back.
func ExampleRun() {
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	host, err := store.Own(context.Background(), dir, store.HostOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer host.Close()

	err = worker.Run(context.Background(), host.Store, worker.Options{
		Abilities: clustertest.Abilities("dmd"),
		Slots:     []worker.Slot{&clustertest.Slot{}},
		IdleExit:  100 * time.Millisecond,
		Log:       log.New(os.Stdout, "", 0),
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: idle for 100ms: leaving
}

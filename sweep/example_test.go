package sweep_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/dsweep/dsweep/sweep"
)

// Run a corner of one of the paper's tables on this machine, and read the results.
// examples/library submits a sweep to a cluster instead.
func ExampleRun() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	spec, err := sweep.Load("quick", sweep.WithTrials(1), sweep.WithMethods("hdmd"))
	if err != nil {
		log.Fatal(err)
	}
	client, err := sweep.Run(ctx, spec, sweep.RunConfig{Dir: dir})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()
	for record, err := range client.Records(ctx, spec) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(record.System, record.Point["noise"], record.Status)
	}
	// Output:
	// vdp 0.05 done
	// vdp 0.2 done
}

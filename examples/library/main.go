// Command library is a whole cluster in one Go program: it starts a coordinator and a
// worker that has a method of its own, submits a sweep and prints its table. Copy it
// into a module of your own.
package main

import (
	"context"
	"log"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/dsweep/dsweep/results"
	"github.com/dsweep/dsweep/sweep"
	"github.com/dsweep/dsweep/task"
	"github.com/dsweep/dsweep/worker"
)

const spec = `
name: crossings
system: vdp
trials: 3
params: {length: 700}
grid: {noise: [0.001, 0.01]}
methods: [crossings, {name: hdmd, params: {delays: 30}}]
`

// crossings takes the frequency from the number of times that the signal changes sign.
type crossings struct{}

func (crossings) Describe() task.Info { return task.Info{Name: "crossings", Version: "1"} }

func (crossings) Spectrum(_ context.Context, in task.Input) (task.Spectrum, error) {
	count := 0.0
	for t := 1; t < in.Train.Len(); t++ {
		if in.Train.Frame(t - 1)[0]*in.Train.Frame(t)[0] < 0 {
			count++
		}
	}
	var estimate task.Spectrum
	for k := -6.0; k <= 6; k++ {
		estimate.Eigenvalues = append(estimate.Eigenvalues, cmplx.Rect(1, k*math.Pi*count/float64(in.Train.Len())))
	}
	return estimate, nil
}

func main() {
	// This comes first, because the worker starts this program again to run the method.
	if err := worker.Register(crossings{}); err != nil {
		log.Fatal(err)
	}
	if err := run(context.Background(), "store"); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, dir string) error {
	server, err := coordinator.Start(ctx, coordinator.Config{Dir: dir})
	if err != nil {
		return err
	}
	defer server.Close()

	ctx, stop := context.WithCancel(ctx)
	stopped := make(chan struct{})
	defer func() { stop(); <-stopped }()
	go func() {
		defer close(stopped)
		defer stop()
		if err := worker.Run(ctx, worker.Config{Cluster: server.ClusterFile(), Slots: 2}); err != nil {
			log.Print(err)
		}
	}()

	path := filepath.Join(dir, "crossings.yaml")
	if err := os.WriteFile(path, []byte(spec), 0o666); err != nil {
		return err
	}
	return runSweep(ctx, path, server.ClusterFile())
}

func runSweep(ctx context.Context, path, cluster string) error {
	spec, err := sweep.Load(path)
	if err != nil {
		return err
	}
	client, err := sweep.Open(ctx, cluster)
	if err != nil {
		return err
	}
	defer client.Close()
	submitted, err := client.Submit(ctx, spec)
	if err != nil {
		return err
	}
	if err := client.Wait(ctx, submitted, sweep.Observer{}); err != nil {
		return err
	}
	report := results.New(spec.Sweep, results.Options{Systems: spec.Systems()})
	for record, err := range client.Records(ctx, spec) {
		if err != nil {
			return err
		}
		report.Add(record)
	}
	return report.Write(os.Stdout, results.Markdown)
}

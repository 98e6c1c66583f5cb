package cli

import (
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/task"
)

func TestDiffExitStatus(t *testing.T) {
	t.Chdir(t.TempDir())
	record := func(id byte, value float64) task.Record {
		return task.Record{ID: task.ID{id}, Result: task.Result{Status: task.Done, Metrics: map[string]float64{"eig_error": value}}}
	}
	stored := []task.Record{record(1, 0.1), record(2, 0.2)}
	host, err := store.Own(t.Context(), "store", store.HostOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer host.Close()
	if _, err := host.Ledger().Import(t.Context(), stored); err != nil {
		t.Fatal(err)
	}
	if err := host.Connection(store.Loopback).Write("cluster.json"); err != nil {
		t.Fatal(err)
	}
	for name, records := range map[string][]task.Record{
		"same": stored, "fewer": stored[:1], "near": {record(1, 0.1), record(2, 0.2001)}, "empty": nil,
	} {
		var lines []byte
		for _, r := range records {
			line, _ := json.Marshal(r)
			lines = append(append(lines, line...), '\n')
		}
		if err := os.WriteFile(name, lines, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for args, want := range map[string]int{
		"store same":                 0,
		"cluster.json store":         0,
		"store near":                 exitFailed,
		"store near --tolerance .01": 0,
		"same fewer":                 exitFailed,
		"same fewer --common":        0,
		"same empty --common":        exitFailed,
		"same missing":               exitBadInput,
		"same ..":                    exitBadInput,
		"same same --tolerance NaN":  exitBadInput,
	} {
		cmd := diffCommand()
		cmd.SetArgs(strings.Fields(args))
		cmd.SetOut(io.Discard)
		cmd.SetErr(io.Discard)
		err := cmd.ExecuteContext(t.Context())
		if got := reportExit(t.Context(), io.Discard, err); got != want {
			t.Errorf("diff %s: exit %d (%v), want %d", args, got, err, want)
		}
	}
}

package progress

import (
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

func TestPlainLinesAreFewAndRepeatedFailuresAreCounted(t *testing.T) {
	var out strings.Builder
	meter := New(&out, "vdp")
	meter.Update(ledger.Progress{Total: 10, Done: 4, Failed: 1, ETASeconds: 7500})
	meter.Update(ledger.Progress{Total: 10, Done: 5, Failed: 1})
	failure := task.Record{
		Label:  "m rank=2",
		Cell:   task.Cell{Method: "m", System: "vdp", Point: task.Params{"noise": 0.1}},
		Result: task.Result{Error: "bad\x1b[2J\nnews", Log: "one\ntwo\n"},
	}
	meter.Failure(failure)
	meter.Failure(failure)
	meter.Close()
	line := "failed: m rank=2 on vdp (noise=0.1), trial 0, cell 000000000000: bad\\x1b[2J news\n"
	if want := "vdp: 4/10 done, 1 failed, ETA 2h05m\n" + line + "  | one\n  | two\nfailed: m rank=2, 2 cells alike: bad\\x1b[2J news\n"; out.String() != want {
		t.Errorf("got\n%swant\n%s", out.String(), want)
	}
}

func TestTheBarFitsAndMakesWayForLogs(t *testing.T) {
	var out strings.Builder
	meter, half := New(&out, "vdp"), ledger.Progress{Total: 10, Done: 5, ETASeconds: 61}
	meter.width = func() int { return 37 }
	meter.Update(half)
	if _, err := meter.Write([]byte("note\n")); err != nil {
		t.Fatal(err)
	}
	meter.Close()
	bar := "vdp [=====     ] 5/10 done, ETA 1m1s"
	if want := clearLine + bar + clearLine + "note\n" + bar + clearLine; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
	for width := 1; width < 200; width++ {
		if bar := meter.drawBar(half, width); len(bar) >= width {
			t.Errorf("%q does not fit in %d columns", bar, width)
		}
	}
}

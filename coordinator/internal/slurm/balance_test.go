package slurm

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/task"
)

// makeJobs takes a letter for each job: queued, busy, idle, starting or leaving. A capital is a GPU job.
func makeJobs(letters string, now time.Time) (jobs []*job) {
	for i, letter := range letters {
		j := &job{listing: listing{id: i, state: "RUNNING"}, kind: cpuJob, busyAt: now}
		if letter < 'a' {
			j.kind, letter = gpuJob, letter+'a'-'A'
		}
		switch letter {
		case 'q':
			j.state = "PENDING"
		case 'b':
			j.claims = map[task.ID]ledger.Claim{{}: {}}
		case 'i':
			j.busyAt = now.Add(-time.Hour)
		case 'l':
			j.leavingSince = now
		}
		jobs = append(jobs, j)
	}
	return jobs
}

func TestJobsFollowTheWork(t *testing.T) {
	now := time.Now()
	// The limit is 4 jobs, of one GPU or two other slots. Counts are for GPUs first.
	for _, c := range []struct {
		jobs       string
		cells, add [kinds]int
		surplus    []int
	}{
		{"", [kinds]int{0, 5}, [kinds]int{0, 3}, nil},
		{"bq", [kinds]int{0, 100}, [kinds]int{0, 2}, nil},
		{"qqbs", [kinds]int{0, 2}, [kinds]int{}, []int{0, 1}},
		{"ibb", [kinds]int{0, 2}, [kinds]int{}, []int{0}},
		{"lbbb", [kinds]int{0, 100}, [kinds]int{}, nil},
		{"", [kinds]int{1, 1000}, [kinds]int{1, 3}, nil},
		{"", [kinds]int{1000, 1}, [kinds]int{3, 1}, nil},
		{"QQQQ", [kinds]int{4, 8}, [kinds]int{0, 2}, []int{2, 3}},
		{"Bb", [kinds]int{0, 2}, [kinds]int{}, []int{0}},
	} {
		add, surplus := balance(makeJobs(c.jobs, now), c.cells, [kinds]int{1, 2}, 4, now)
		var ids []int
		for _, j := range surplus {
			ids = append(ids, j.id)
		}
		if add != c.add || !slices.Equal(ids, c.surplus) {
			t.Errorf("jobs %q and cells %v: added %v and cancelled %v", c.jobs, c.cells, add, ids)
		}
	}
}

func TestBalanceKeepsTheLimitAndSettlesAtOnce(t *testing.T) {
	random, now := rand.New(rand.NewPCG(1, 2)), time.Now()
	for range 5000 {
		limit, letters := 1+random.IntN(6), ""
		for range random.IntN(limit + 1) {
			letters += string("qbsQBS"[random.IntN(6)])
		}
		cells, slots := [kinds]int{random.IntN(9), random.IntN(30)}, [kinds]int{1 + random.IntN(2), 1 + random.IntN(4)}
		jobs := makeJobs(letters, now)
		add, surplus := balance(jobs, cells, slots, limit, now)
		for _, j := range surplus {
			j.leavingSince = now
		}
		jobs = slices.DeleteFunc(jobs, func(j *job) bool { return j.leaving() && j.queued() })
		for k := range kinds {
			for range add[k] {
				jobs = append(jobs, &job{listing: listing{id: 10 + len(jobs), state: "PENDING"}, kind: k})
			}
		}
		again, surplus := balance(jobs, cells, slots, limit, now)
		if len(jobs) > limit || len(jobs) == 0 && cells != [kinds]int{} || again != [kinds]int{} || len(surplus) > 0 {
			t.Fatalf("jobs %q, cells %v, slots %v, limit %d: added %v, then %v and cancelled %d", letters, cells, slots, limit, add, again, len(surplus))
		}
	}
}

func TestDemandLeavesOutWhatOtherWorkersWillRun(t *testing.T) {
	offer := func(methods ...string) (a ledger.Abilities) {
		for _, method := range methods {
			a.Methods = append(a.Methods, ledger.Offer{Method: method})
		}
		a.Systems = map[string]string{"": ""}
		return a
	}
	route := func(method string, gpu bool) ledger.Route {
		return ledger.Route{Offer: ledger.Offer{Method: method}, GPU: gpu}
	}
	state := ledger.EmptyState()
	state.Workers["1"] = ledger.Worker{Name: "desk", Abilities: offer("a"), Slots: make([]string, 9)}
	state.Workers["2"] = ledger.Worker{Name: "slurm-1", Abilities: offer("a", "b"), Slots: make([]string, 9)}
	state.Stored[task.ID{1}] = struct{}{}
	state.Claims[task.ID{2}], state.Claims[task.ID{3}] = ledger.Claim{Worker: "1"}, ledger.Claim{Worker: "2"}
	demands, unserved := countDemand(state, []*group{
		{route: route("a", false), cells: []task.ID{{1}, {2}, {3}, {4}}},
		{route: route("b", false), cells: []task.ID{{5}, {6}}},
		{route: route("b", false), cells: []task.ID{{6}}},
		{route: route("a", true), cells: []task.ID{{7}}},
		{route: route("c", false), cells: []task.ID{{8}}},
	}, offer("a", "b"), map[string]kind{"slurm-1": cpuJob})
	if demands[cpuJob].cells != 3 || demands[gpuJob].cells != 1 || !slices.Equal(unserved, []ledger.Route{route("c", false)}) {
		t.Errorf("got %+v, and no job for %v", demands, unserved)
	}
}

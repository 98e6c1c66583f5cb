//go:build chaos

package chaos

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// pastEveryLease is longer than a worker's lease, and so than a coordinator's.
const pastEveryLease = 13 * time.Second

// fault breaks something, and returns what mends it.
type fault struct {
	name   string
	inject func(rng *rand.Rand) (mend func())
	// cause is set for a fault that stalls a sweep, which is "slow" unless another is named.
	// It is a pattern for what `status` and `--wait` must then say.
	cause, sweep string
	// alone is set for a fault that must find the cluster working.
	alone bool
}

func (f fault) stalls(cause string) fault {
	f.cause = cause
	return f
}

// target picks the node or nodes that a fault strikes.
type target func(*rand.Rand) []node

func oneOf(nodes []node) target {
	return func(rng *rand.Rand) []node { return []node{nodes[rng.IntN(len(nodes))]} }
}

func allOf(groups ...[]node) target {
	return func(*rand.Rand) []node { return slices.Concat(groups...) }
}

func strike(name string, pick target, harm, mend func(node)) fault {
	return fault{name: name, inject: func(rng *rand.Rand) func() {
		nodes := pick(rng)
		atOnce(nodes, harm)
		return func() { atOnce(nodes, mend) }
	}}
}

func atOnce(nodes []node, act func(node)) {
	var acts sync.WaitGroup
	for _, n := range nodes {
		acts.Go(func() { act(n) })
	}
	acts.Wait()
}

func (b *testbed) theLeader(*rand.Rand) []node {
	return []node{b.leader()}
}

func (b *testbed) everyFault() []fault {
	return append([]fault{
		strike("kill -9 a worker", oneOf(b.workers), node.kill, node.start),
		strike("SIGTERM a worker", oneOf(b.workers), node.terminate, node.start),
		strike("SIGSTOP a worker", oneOf(b.workers), node.pause, node.resume),
		strike("kill -9 the leader", b.theLeader, node.kill, node.start),
		strike("SIGSTOP the leader", b.theLeader, node.pause, node.resume).stalls(b.leaderLost),
	}, b.faults...)
}

// schedule deals the faults in shuffled rounds, so that even a short run has each.
func schedule(faults []fault, count int, rng *rand.Rand) []fault {
	var dealt []fault
	for len(dealt) < max(count, len(faults)) {
		for _, i := range rng.Perm(len(faults)) {
			dealt = append(dealt, faults[i])
		}
	}
	return dealt[:max(count, len(faults))]
}

// outage is mostly brief, so that the next fault finds the cluster still recovering.
func outage(rng *rand.Rand) time.Duration {
	if rng.IntN(16) == 0 {
		return pastEveryLease
	}
	return time.Duration(rng.Int64N(int64(time.Second)))
}

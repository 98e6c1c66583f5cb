// Command dsweep runs sweeps of spectral and forecasting methods on stochastic
// dynamical systems, on a laptop or a cluster.
package main

import "github.com/dsweep/dsweep"

func main() {
	dsweep.Main()
}

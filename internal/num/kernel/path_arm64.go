package kernel

// Every arm64 CPU has NEON.
func supported() []*path { return []*path{&neon, &portable} }

var neon = path{
	name:       "neon",
	multiply32: inPanels[float32](16, panel32x4NEON, panel32x1NEON, panel32x2NEON, panel32x3NEON, panel32x4NEON),
	multiply64: inPanels[float64](16, panel64x4NEON, panel64x1NEON, panel64x2NEON, panel64x3NEON, panel64x4NEON),
	transpose:  transposeInStrips,
	widen:      widenInGroups(widenNEON),
	addRows:    addRowsNEON, gatherRows: gatherRowsNEON, scatterRows: scatterRowsNEON,
	tanh: tanhNEON, sigmoid: sigmoidNEON, exp: expNEON, softplus: softplusNEON, relu: reluNEON,
	tanhGrad: tanhGradNEON, sigmoidGrad: sigmoidGradNEON, reluGrad: reluGradNEON,
	scale: scaleNEON, combine: combineNEON, times: timesNEON, over: overNEON, plusTimes: plusTimesNEON, larger: largerNEON,
	recordGates: recordGatesNEON, gateColumns: gateColumnsNEON, gateRows: gateRowsNEON,
	dot: dotInRuns(dotNEON), dropout: dropoutNEON, adam: adamNEON, spin: spinNEON,
}

package kernel

import "golang.org/x/sys/cpu"

func supported() []*path {
	var paths []*path
	if x := cpu.X86; x.HasAVX2 && x.HasFMA {
		if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2 {
			paths = append(paths, &avx512)
		}
		paths = append(paths, &avx2)
	}
	return append(paths, &portable)
}

var avx512 = path{
	name:       "avx512",
	multiply32: inPanels[float32](64, panel32FullAVX512, panel32x1AVX512, panel32x2AVX512, panel32x3AVX512, panel32x4AVX512),
	multiply64: inPanels[float64](64, panel64FullAVX512, panel64x1AVX512, panel64x2AVX512, panel64x3AVX512, panel64x4AVX512),
	transpose:  transposeInStrips,
	widen:      widenInGroups(widenAVX512),
	addRows:    addRowsAVX512, gatherRows: gatherRowsAVX512, scatterRows: scatterRowsAVX512,
	tanh: tanhAVX512, sigmoid: sigmoidAVX512, exp: expAVX512, softplus: softplusAVX512, relu: reluAVX512,
	tanhGrad: tanhGradAVX512, sigmoidGrad: sigmoidGradAVX512, reluGrad: reluGradAVX512,
	scale: scaleAVX512, combine: combineAVX512, times: timesAVX512, over: overAVX512, plusTimes: plusTimesAVX512, larger: largerAVX512,
	recordGates: recordGatesAVX512, gateColumns: gateColumnsAVX512, gateRows: gateRowsAVX512,
	dot: dotInRuns(dotAVX512), dropout: dropoutAVX512, adam: adamAVX512, spin: spinAVX512,
}

var avx2 = path{
	name:       "avx2",
	multiply32: inPanels[float32](32, panel32FullAVX2, panel32x1AVX2, panel32x2AVX2),
	multiply64: inPanels[float64](32, panel64FullAVX2, panel64x1AVX2, panel64x2AVX2),
	transpose:  transposeInStrips,
	widen:      widenInGroups(widenAVX2),
	addRows:    addRowsAVX2, gatherRows: gatherRowsAVX2, scatterRows: scatterRowsAVX2,
	tanh: tanhAVX2, sigmoid: sigmoidAVX2, exp: expAVX2, softplus: softplusAVX2, relu: reluAVX2,
	tanhGrad: tanhGradAVX2, sigmoidGrad: sigmoidGradAVX2, reluGrad: reluGradAVX2,
	scale: scaleAVX2, combine: combineAVX2, times: timesAVX2, over: overAVX2, plusTimes: plusTimesAVX2, larger: largerAVX2,
	recordGates: recordGatesAVX2, gateColumns: gateColumnsAVX2, gateRows: gateRowsAVX2,
	dot: dotInRuns(dotAVX2), dropout: dropoutAVX2, adam: adamAVX2, spin: spinAVX2,
}

package catalog

import (
	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/edmd"
	"github.com/dsweep/dsweep/baseline/elto"
	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/dse/iv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func spectrumMethods() []task.Method {
	return []task.Method{iv.New(), elto.New(), hdmd.New(), sdmd.New(), edmd.New(), dmd.New()}
}

func spectrumSystems() []system.System {
	return []system.System{system.VanDerPol(), system.StuartLandau(), system.Linear()}
}

package catalog

import (
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func spectrumMethods() []task.Method {
	return nil
}

func spectrumSystems() []system.System {
	return []system.System{system.VanDerPol(), system.StuartLandau(), system.Linear()}
}

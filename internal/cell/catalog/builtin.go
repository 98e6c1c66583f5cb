package catalog

import (
	"github.com/dsweep/dsweep/baseline/auto"
	"github.com/dsweep/dsweep/baseline/bopdmd"
	"github.com/dsweep/dsweep/baseline/dmd"
	"github.com/dsweep/dsweep/baseline/edmd"
	"github.com/dsweep/dsweep/baseline/elto"
	"github.com/dsweep/dsweep/baseline/eltokf"
	"github.com/dsweep/dsweep/baseline/hdmd"
	"github.com/dsweep/dsweep/baseline/kernelrrr"
	"github.com/dsweep/dsweep/baseline/linear"
	"github.com/dsweep/dsweep/baseline/lstm"
	"github.com/dsweep/dsweep/baseline/mean"
	"github.com/dsweep/dsweep/baseline/msm"
	"github.com/dsweep/dsweep/baseline/ncdssm"
	"github.com/dsweep/dsweep/baseline/pencil"
	"github.com/dsweep/dsweep/baseline/persistence"
	"github.com/dsweep/dsweep/baseline/rkn"
	"github.com/dsweep/dsweep/baseline/sdmd"
	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/dse/iv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func builtIn() *Catalog {
	return &Catalog{
		Methods: []task.Method{
			dse.Method{}, iv.New(), elto.New(), hdmd.New(), sdmd.New(), edmd.New(), dmd.New(),
			msm.New(), kernelrrr.New(), bopdmd.New(), pencil.New(), auto.New(),
			rkn.New(), lstm.New(), eltokf.New(), ncdssm.New(), mean.New(), persistence.New(), linear.New(),
		},
		Systems: []system.System{
			system.VanDerPol(), system.StuartLandau(), system.Linear(), system.QuadLink(),
			system.OrnsteinUhlenbeck(), system.DoubleWell(), system.Prinz(), system.Logistic(),
			system.HiddenMarkov(), system.Torus(), system.Brusselator(),
		},
	}
}

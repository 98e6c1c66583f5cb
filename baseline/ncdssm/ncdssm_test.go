package ncdssm_test

import (
	"testing"

	"github.com/dsweep/dsweep/baseline/internal/forecasttest"
	"github.com/dsweep/dsweep/baseline/ncdssm"
	"github.com/dsweep/dsweep/task"
)

func TestLearns(t *testing.T) {
	forecasttest.Learns(t, ncdssm.New(), forecasttest.Wave(800), task.Params{"epochs": 20, "rollout": 5})
	forecasttest.Learns(t, ncdssm.New(), forecasttest.Orbit(400), task.Params{"codec": "dense", "epochs": 20, "rollout": 5})
}

func TestResumes(t *testing.T) {
	forecasttest.Resumes(t, ncdssm.New(), forecasttest.Orbit(80), task.Params{"warm_epochs": 1, "epochs": 2})
}

func TestLearnsFromTheBoundAlone(t *testing.T) {
	forecasttest.Learns(t, ncdssm.New(), forecasttest.Wave(800), task.Params{"prediction_weight": 0})
}

func TestCheck(t *testing.T) {
	forecasttest.Refuses(t, ncdssm.New(), forecasttest.Wave(99), task.Params{"state": 3, "features": 4}, "state")
	forecasttest.Refuses(t, ncdssm.New(), forecasttest.Wave(8), task.Params{"window": 8}, "window")
}

package cli

import (
	"net/http"

	"github.com/dsweep/dsweep/internal/dashboard"
	"github.com/dsweep/dsweep/internal/store"
)

func (a *app) dashboardHandler(st *store.Store, token string) http.Handler {
	return dashboard.New(st, token)
}

package dashboard

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/report/summary"
	"github.com/dsweep/dsweep/internal/report/table"
	"github.com/dsweep/dsweep/task"
)

func ask(handler http.Handler, method, target string, header ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, target, nil)
	if len(header) > 0 {
		request.Header.Set(header[0], header[1])
	}
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, request)
	return response
}

func get(handler http.Handler, target string) *httptest.ResponseRecorder {
	return ask(handler, http.MethodGet, target, "Authorization", "Bearer "+token)
}

func TestOnlyHealthIsOpen(t *testing.T) {
	handler := New(store.Empty(), token)
	cookie, _, _ := strings.Cut(ask(handler, http.MethodGet, "/?token="+token).Header().Get("Set-Cookie"), ";")
	if cookie == "" || strings.Contains(cookie, token) {
		t.Fatalf("the cookie is %q", cookie)
	}
	for _, path := range []string{"/", "/metrics", "/assets/live.js"} {
		for _, test := range []struct {
			name, value string
			want        int
		}{
			{"Accept", "*/*", http.StatusUnauthorized},
			{"Authorization", "Bearer wrong", http.StatusUnauthorized},
			{"Authorization", "Basic bWU6", http.StatusUnauthorized}, // me, with no password
			{"Cookie", cookie + "0", http.StatusUnauthorized},
			{"Authorization", "Bearer " + token, http.StatusOK},
			{"Authorization", "Basic bWU6b3Blbi1zZXNhbWU=", http.StatusOK},
			{"Cookie", cookie, http.StatusOK},
		} {
			if got := ask(handler, http.MethodGet, path, test.name, test.value).Code; got != test.want {
				t.Errorf("%s with %s: got %d, want %d", path, test.value, got, test.want)
			}
		}
	}
	for name, test := range map[string]struct {
		response *httptest.ResponseRecorder
		want     int
	}{
		"health":        {ask(handler, http.MethodGet, "/healthz"), http.StatusOK},
		"wrong link":    {ask(handler, http.MethodGet, "/?token=wrong"), http.StatusUnauthorized},
		"no token set":  {ask(New(store.Empty(), ""), http.MethodGet, "/?token=", "Authorization", "Bearer "), http.StatusUnauthorized},
		"a write":       {ask(handler, http.MethodPost, "/", "Cookie", cookie), http.StatusMethodNotAllowed},
		"unknown sweep": {get(handler, "/?sweep=none"), http.StatusNotFound},
	} {
		if test.response.Code != test.want {
			t.Errorf("%s: got %d, want %d", name, test.response.Code, test.want)
		}
	}
}

func TestMetrics(t *testing.T) {
	f := newFixture(t)
	metrics := get(f.Config.Handler, "/metrics").Body.String()
	labels := fmt.Sprintf("{id=%q,", f.sweep.ID)
	for _, want := range []string{
		fmt.Sprintf("dsweep_cells%sstate=\"done\",sweep=%q} 2", labels, awkward),
		fmt.Sprintf("dsweep_cells%sstate=\"pending\",sweep=%q} 8", labels, awkward),
		fmt.Sprintf("dsweep_eta_seconds%ssweep=%q} 90", labels, awkward),
		"dsweep_store_up 1", "dsweep_coordinator_up 1", "dsweep_workers 1", "dsweep_slots 2", "dsweep_slots_busy 1",
	} {
		if !strings.Contains(metrics, "\n"+want+"\n") {
			t.Errorf("no line %s in\n%s", want, metrics)
		}
	}
}

func TestHealthFollowsTheStore(t *testing.T) {
	host, err := store.Own(t.Context(), t.TempDir(), store.HostOptions{})
	check(t, err)
	handler := New(host.Store, token)
	if got := get(handler, "/healthz").Code; got != http.StatusOK {
		t.Errorf("with the store up: got %d", got)
	}
	host.Close()
	if got := get(handler, "/healthz").Code; got != http.StatusServiceUnavailable {
		t.Errorf("with the store down: got %d", got)
	}
	if metrics := get(handler, "/metrics").Body.String(); !strings.Contains(metrics, "\ndsweep_store_up 0\n") {
		t.Errorf("with the store down: got\n%s", metrics)
	}
}

func TestALargeGridMakesASmallPage(t *testing.T) {
	grid := task.Grid{Trials: 1, Axes: []task.Axis{{Name: "noise"}}, Columns: make([]task.Column, 2*maxTileRows+1)}
	for p := range 3*maxTilesAcross + 1 {
		grid.Axes[0].Values = append(grid.Axes[0].Values, float64(p))
	}
	last := summary.Position{Point: grid.Points() - 1, Column: len(grid.Columns) - 1}
	rows := tilesOf(summary.New(&task.Sweep{Grids: []task.Grid{grid}}).Grids[0], []summary.Position{last}).Rows
	tiles := rows[len(rows)-1].Tiles
	if title := tiles[len(tiles)-1].Title; len(rows) > maxTileRows || len(tiles) > maxTilesAcross || !strings.Contains(title, "1 running") {
		t.Errorf("%d rows of %d tiles, the last %q", len(rows), len(tiles), title)
	}
	short := shortened(table.Table{Groups: [][]table.Row{make([]table.Row, 10), make([]table.Row, 500), make([]table.Row, 1)}})
	if len(short.Groups) != 2 || len(short.Groups[1]) != maxTableRows-10 || len(short.Notes) != 1 {
		t.Errorf("%d groups, notes %q", len(short.Groups), short.Notes)
	}
}

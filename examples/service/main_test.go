package main

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/examples/internal/indexmarket"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/tranche"
)

const mezzanine = `{"tranches": [{"attach": 0.03, "detach": 0.06, "running": 0.01}]}`

func testHandler(t *testing.T, timeout time.Duration) http.Handler {
	day, err := indexmarket.Published()
	require.NoError(t, err)
	market := copula.Market{Pool: day.Pool}
	calibration, err := tranche.BootstrapBase(market.Family(), day.Terms, day.Quotes)
	require.NoError(t, err)
	market.Base = calibration.Correlations
	return newHandler(market, day.Terms, timeout)
}

func send(ctx context.Context, handler http.Handler, method, route, body string) *httptest.ResponseRecorder {
	recorder := httptest.NewRecorder()
	handler.ServeHTTP(recorder, httptest.NewRequestWithContext(ctx, method, route, strings.NewReader(body)))
	return recorder
}

func TestDemonstration(t *testing.T) {
	var out strings.Builder
	require.NoError(t, report.Run(t.Context(), run, &out))
	require.Regexp(t, `(?s)price +200.*deltas +200.*calibrate +200.*price +400.*calibrate +422.*price +413`, out.String())
}

func TestConcurrentRequestsShareTheMarket(t *testing.T) {
	handler := testHandler(t, time.Minute)
	replies := make([]*httptest.ResponseRecorder, 16)
	var group sync.WaitGroup
	for i := range replies {
		group.Go(func() { replies[i] = send(t.Context(), handler, http.MethodPost, "/price", mezzanine) })
	}
	group.Wait()
	for _, reply := range replies {
		var prices []price
		require.NoError(t, json.Unmarshal(reply.Body.Bytes(), &prices))
		require.InDelta(t, 41.59e-4, prices[0].ParSpread, 1e-8)
	}
}

func TestTheServedMarketPricesTheSameElsewhere(t *testing.T) {
	var served marketReply
	require.NoError(t, json.Unmarshal(send(t.Context(), testHandler(t, time.Minute), http.MethodGet, "/market", "").Body.Bytes(), &served))
	model, err := served.Market.Model()
	require.NoError(t, err)
	legs, err := tranche.Price(model, served.Terms, tranche.Tranche{Attach: 0.03, Detach: 0.06})
	require.NoError(t, err)
	require.InDelta(t, 41.59e-4, legs[0].ParSpread(), 1e-8)
}

func TestStatuses(t *testing.T) {
	handler := testHandler(t, time.Minute)
	for body, status := range map[string]int{
		``:                               http.StatusBadRequest,
		`{}`:                             http.StatusBadRequest,
		mezzanine + `}`:                  http.StatusBadRequest,
		`{"tranches": [{"detatch": 1}]}`: http.StatusBadRequest,
		`{"tranches": [` + strings.Repeat(`{},`, maxTranches) + `{}]}`: http.StatusRequestEntityTooLarge,
	} {
		require.Equal(t, status, send(t.Context(), handler, http.MethodPost, "/price", body).Code, body)
	}
	require.Equal(t, http.StatusMethodNotAllowed, send(t.Context(), handler, http.MethodGet, "/price", "").Code)

	gone, cancel := context.WithCancel(t.Context())
	cancel()
	for _, route := range []string{"/price", "/deltas"} {
		require.Equal(t, statusClientGone, send(gone, handler, http.MethodPost, route, mezzanine).Code)
		require.Equal(t, http.StatusServiceUnavailable, send(t.Context(), testHandler(t, 0), http.MethodPost, route, mezzanine).Code)
	}
}

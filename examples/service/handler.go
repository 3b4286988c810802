package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/tranche"
)

const (
	maxBodyBytes = 64 << 10
	maxTranches  = 100
	// statusClientGone is the conventional code, for logs, of a request that the client gave up on.
	statusClientGone = 499
)

// pricer holds one day's market. Nothing changes it once it is made, so every request shares it with no lock.
type pricer struct {
	market copula.Market
	terms  tranche.Terms
	family tranche.Family
}

func newHandler(market copula.Market, terms tranche.Terms, timeout time.Duration) http.Handler {
	p := pricer{market, terms, market.Family()}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /market", func(w http.ResponseWriter, _ *http.Request) {
		reply(w, http.StatusOK, marketReply{market, terms})
	})
	routes.Handle("POST /price", endpoint(timeout, p.price))
	routes.Handle("POST /deltas", endpoint(timeout, p.deltas))
	routes.Handle("POST /calibrate", endpoint(timeout, p.calibrate))
	return routes
}

type marketReply struct {
	Market copula.Market `json:"market"`
	Terms  tranche.Terms `json:"terms"`
}

// request is the body of every POST. Each tranche comes with its running coupon and, to calibrate, its upfront.
type request struct {
	Tranches []tranche.Quote `json:"tranches"`
}

type price struct {
	tranche.Quote
	ParSpread float64      `json:"par_spread"`
	Legs      tranche.Legs `json:"legs"`
}

func (p pricer) price(ctx context.Context, quotes []tranche.Quote) ([]price, error) {
	base, err := tranche.NewBaseCurve(p.family.WithContext(ctx), p.market.Base)
	if err != nil {
		return nil, err
	}
	repriced, err := tranche.Reprice(base, p.terms, quotes)
	prices := make([]price, len(repriced))
	for i, r := range repriced {
		r.Quote.Upfront = r.Legs.Upfront(r.Quote.Running)
		prices[i] = price{r.Quote, r.Legs.ParSpread(), r.Legs}
	}
	return prices, err
}

// deltas returns, by tranche and then name, the gain per basis point on one unit of protection bought.
func (p pricer) deltas(ctx context.Context, quotes []tranche.Quote) ([][]float64, error) {
	positions := make([]tranche.Position, len(quotes))
	for i, q := range quotes {
		positions[i] = tranche.Position{Tranche: q.Tranche, Terms: p.terms, Notional: 1, Coupon: q.Running}
	}
	return p.market.NameDeltas(ctx, positions...)
}

func (p pricer) calibrate(ctx context.Context, quotes []tranche.Quote) (tranche.BaseCalibration, error) {
	return tranche.BootstrapBase(p.family.WithContext(ctx), p.terms, quotes)
}

// endpoint reads a request, runs the calculation until the client leaves or time runs out, and writes the result.
func endpoint[Result any](timeout time.Duration, calculate func(context.Context, []tranche.Quote) (Result, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), timeout)
		defer cancel()
		quotes, err := readRequest(http.MaxBytesReader(w, r.Body, maxBodyBytes))
		var result Result
		if err == nil {
			result, err = calculate(ctx, quotes)
		}
		if err != nil {
			fail(w, err)
			return
		}
		reply(w, http.StatusOK, result)
	}
}

func readRequest(body io.Reader) ([]tranche.Quote, error) {
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, fmt.Errorf("%w: reading the body: %w", portcredit.ErrInvalidInput, err)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields() // a misspelt field would otherwise be a silent zero
	var r request
	if err := decoder.Decode(&r); err != nil {
		return nil, portcredit.InputError{Field: "body", Reason: err.Error()}
	}
	if len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0 {
		return nil, portcredit.InputError{Field: "body", Reason: "has more after the request"}
	}
	if len(r.Tranches) > maxTranches {
		return nil, fmt.Errorf("tranches: %w: %d is above the limit of %d", portcredit.ErrTooLarge, len(r.Tranches), maxTranches)
	}
	return r.Tranches, nil
}

type failure struct {
	Error        string                        `json:"error"`
	Unattainable *portcredit.UnattainableError `json:"unattainable,omitempty"`
}

func fail(w http.ResponseWriter, err error) {
	status, body := http.StatusInternalServerError, failure{Error: err.Error()}
	var unattainable portcredit.UnattainableError
	switch {
	case errors.As(err, new(*http.MaxBytesError)), errors.Is(err, portcredit.ErrTooLarge):
		status = http.StatusRequestEntityTooLarge
	case errors.Is(err, portcredit.ErrInvalidInput):
		status = http.StatusBadRequest
	case errors.As(err, &unattainable):
		status, body.Unattainable = http.StatusUnprocessableEntity, &unattainable
	case errors.Is(err, context.DeadlineExceeded):
		status = http.StatusServiceUnavailable
	case errors.Is(err, context.Canceled):
		status = statusClientGone
	}
	reply(w, status, body)
}

func reply[Body any](w http.ResponseWriter, status int, body Body) {
	text, err := json.Marshal(body)
	if err != nil {
		status = http.StatusInternalServerError
		text, _ = json.Marshal(failure{Error: err.Error()}) // a string always encodes
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(text, '\n')) // a client that has left cannot be told
}

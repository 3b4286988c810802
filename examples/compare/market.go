package main

import (
	"cmp"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/examples/internal/indexmarket"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/tranche"
)

// market is what the models are fitted to.
type market struct {
	indexmarket.Day
	smile equityimplied.Surface
	paths int

	// scales is the size of each quote, as an upfront. Every model's errors are measured against it.
	scales []float64
	// index is the pool's 0-100% tranche, and unamortised the same for a model that knows no recoveries.
	index, unamortised tranche.Legs
	riskFreeAnnuity    float64
	recovery           float64 // the pool's mean, by notional
}

func (m *market) measure() error {
	weights, weightsErr := m.Terms.Weights()
	model, modelErr := copula.New(m.Pool, copula.Gaussian{}, copula.Options{})
	index, indexErr := tranche.Price(model, m.Terms, tranche.Tranche{Detach: 1})
	unamortised, err := tranche.Price(struct{ tranche.Model }{model}, m.Terms, tranche.Tranche{Detach: 1})
	if err := cmp.Or(weightsErr, modelErr, indexErr, err); err != nil {
		return err
	}
	m.index, m.unamortised, m.riskFreeAnnuity = index[0], unamortised[0], weights.RiskFreeAnnuity
	for _, q := range m.Quotes {
		m.scales = append(m.scales, max(q.Upfront+q.Running*weights.RiskFreeAnnuity, 1e-4))
	}
	for _, name := range m.Pool {
		m.recovery += name.Recovery * name.Notional / m.Pool.Notional()
	}
	return nil
}

func (m *market) readSmile(r *report.Report, path string, options marketdata.Options) error {
	if path == "" {
		r.Text("The equity-implied copula takes an illustrative smile, not that day's: a volatility of 17%% at the money, falling " +
			"by a point for every 0.1 of ln(strike/forward)/√years. Pass -options FILE for a real one.")
		m.smile = equityimplied.Quadratic{Level: 0.17, Slope: -0.1}
		return nil
	}
	chain, notes, err := marketdata.ReadChain(marketdata.File(path), options)
	if err != nil {
		return err
	}
	for _, note := range notes {
		r.Text("%v", note)
	}
	clean, err := chain.Clean(equityimplied.CleanOptions{})
	if err != nil {
		return err
	}
	fit, err := equityimplied.FitSSVI(clean.Expiries...)
	if err != nil {
		return err
	}
	r.Text("The equity-implied copula takes an SSVI surface, which misses %d option quotes by %s of volatility (root mean square).",
		fit.Residuals.Points, report.Percent(fit.Residuals.RMSE, 2))
	m.smile = fit.Surface
	return nil
}

package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/examples/internal/report"
)

func showChain(r *report.Report, clean equityimplied.CleanChain) {
	kept := 0
	for _, e := range clean.Expiries {
		kept += len(e.Points)
	}
	r.Text("There are %d live out-of-the-money quotes on %d expiries, out to %.2f years.", kept, len(clean.Expiries), last(clean.Expiries).Maturity)
	counts := clean.DropCounts()
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		r.Text("Rows dropped as %q: %d.", reason, counts[reason])
	}
	if len(clean.Arbitrage) > 0 {
		r.Text("Butterflies with a negative cost across the spread: %d. The first is a %v.", len(clean.Arbitrage), clean.Arbitrage[0])
	}
}

func last[T any](items []T) T { return items[len(items)-1] }

// fitted is a surface, or the reason that the quotes gave none.
type fitted struct {
	equityimplied.Surface
	name       string
	residuals  equityimplied.Residuals
	err        error
	parameters string
}

type surfaces []fitted

func (all surfaces) named(name string) (equityimplied.Surface, error) {
	for _, s := range all {
		if strings.EqualFold(s.name, name) {
			return s.Surface, s.err
		}
	}
	return nil, fmt.Errorf("-surface %q is not quadratic, svi or ssvi", name)
}

// fitSurfaces fits the short expiries, as the paper does, and tests each surface on the longest one.
func fitSurfaces(r *report.Report, expiries []equityimplied.Expiry, upTo float64) (surfaces, error) {
	short := slices.DeleteFunc(slices.Clone(expiries), func(e equityimplied.Expiry) bool { return !(e.Maturity <= upTo) })
	if len(short) == 0 {
		return nil, errors.New("no expiry is short enough to fit: raise -fit")
	}
	quadratic, quadraticErr := equityimplied.FitQuadratic(short...)
	svi, sviErr := equityimplied.FitSVI(last(short))
	ssvi, ssviErr := equityimplied.FitSSVI(short...)
	q, v, w := quadratic.Surface, svi.Surface, ssvi.Surface
	all := surfaces{
		{q, "Quadratic", quadratic.Residuals, quadraticErr, fmt.Sprintf("β = %.4f, %.4f, %.4f", q.Level, q.Slope, q.Curvature)},
		{v, "SVI", svi.Residuals, sviErr,
			fmt.Sprintf("a %.3g, b %.3g, ρ %.3g, m %.3g, σ %.3g%s", v.A, v.B, v.Rho, v.M, v.Sigma, status(svi.Converged, svi.AtBoundary))},
		{w, "SSVI", ssvi.Residuals, ssviErr,
			fmt.Sprintf("ρ %.3g, η %.3g, γ %.3g%s", w.Rho, w.Eta, w.Gamma, status(ssvi.Converged, ssvi.AtBoundary))},
	}

	r.Text("The paper's quadratic and the SSVI surface are fitted to the %d expiries up to %.2f years, and the SVI smile to the last of those.",
		len(short), last(short).Maturity)
	var usable surfaces
	for _, s := range all {
		if s.err != nil {
			r.Text("%s has no fit (%v).", s.name, s.err)
		} else {
			usable = append(usable, s)
		}
	}
	if len(usable) == 0 {
		return all, nil
	}
	table := r.Table("Fits", "Surface", "Quotes", "R²", "RMSE (vol points)", "Parameters")
	for _, s := range usable {
		table.Row(s.name, s.residuals.Points, report.Number(s.residuals.RSquared, 4), points(s.residuals.RMSE), s.parameters)
	}
	plotSmile(r, "The last fitted smile", last(short), usable)
	if len(short) < len(expiries) {
		showExtrapolation(r, last(expiries), usable)
	}
	return all, nil
}

func status(converged, atBoundary bool) string {
	switch {
	case !converged:
		return " (not converged)"
	case atBoundary:
		return " (at a limit)"
	}
	return ""
}

func points(volatility float64) string { return report.Number(100*volatility, 2) }

func showExtrapolation(r *report.Report, longest equityimplied.Expiry, usable surfaces) {
	table := r.Table(fmt.Sprintf("Extrapolation to the %d quotes at %.2f years, in vol points", len(longest.Points), longest.Maturity),
		"Surface", "RMSE", "Mean error", "Largest error", "Within bid-ask")
	for _, s := range usable {
		if miss, err := equityimplied.Assess(s.Surface, longest); err != nil {
			table.Row(s.name, "n/a", "n/a", "n/a", err)
		} else {
			table.Row(s.name, points(miss.RMSE), points(miss.Bias), points(miss.MaxError), report.Percent(miss.InSpread, 0))
		}
	}
	plotSmile(r, "The longest smile, which was not fitted", longest, usable)
}

func plotSmile(r *report.Report, title string, e equityimplied.Expiry, usable surfaces) {
	quoted := report.Map(e.Points, func(p equityimplied.SmilePoint) float64 { return 100 * p.Strike / e.Forward })
	series := []report.Series{
		report.Points("quoted mid", quoted, report.Map(e.Points, func(p equityimplied.SmilePoint) float64 { return 100 * p.Volatility.Mid() })),
	}
	strikes := report.Grid(min(quoted[0], 60), max(last(quoted), 120), 200)
	for _, s := range usable {
		series = append(series, report.Line(s.name, strikes, volatilities(s.Surface, strikes, e.Maturity)))
	}
	r.Plot(report.Figure{Title: fmt.Sprintf("%s: %.2f years", title, e.Maturity), X: "Strike (% of forward)", Y: "Implied volatility (%)"}, series...)
}

// volatilities takes and gives percent, and leaves a gap where the surface has none.
func volatilities(surface equityimplied.Surface, strikes []float64, maturity float64) []float64 {
	return report.Map(strikes, func(strike float64) float64 {
		volatility, err := surface.Volatility(math.Log(strike/100), maturity)
		if err != nil {
			return math.NaN()
		}
		return 100 * volatility
	})
}

func showDensity(r *report.Report, surface equityimplied.Surface, density equityimplied.Density, maturity float64) error {
	atTheMoney, err := surface.Volatility(0, maturity)
	if err != nil {
		return err
	}
	moments, err := density.LogMoments()
	if err != nil {
		return err
	}
	r.Text("At %.3g years the volatility at the money is %s. The log index has a standard deviation of %.3f, skewness %.2f and kurtosis %.1f.",
		maturity, report.Percent(atTheMoney, 1), moments.StdDev, moments.Skewness, moments.Kurtosis)
	if found := density.Arbitrage(); len(found) > 0 {
		r.Text("The surface is not a distribution everywhere. A faulty wing is replaced by a power tail, and a butterfly by a gap; " +
			"both keep the mass and the mean.")
		table := r.Table("Repairs", "Fault", "From (% of forward)", "To (% of forward)", "Probability")
		for _, a := range found {
			table.Row(a.Kind, fmt.Sprintf("%.4g", 100*a.Strikes[0]), fmt.Sprintf("%.4g", 100*last(a.Strikes)), fmt.Sprintf("%.3g", a.Mass))
		}
	}
	levels := report.Grid(1, 250, 400)
	implied, flat := make([]float64, len(levels)), make([]float64, len(levels))
	for i, level := range levels {
		skewed, skewedErr := density.At(level / 100)
		lognormal, flatErr := equityimplied.BreedenLitzenberger(equityimplied.Quadratic{Level: atTheMoney}, 1, maturity, level/100)
		if err := errors.Join(skewedErr, flatErr); err != nil {
			return err
		}
		implied[i], flat[i] = skewed.Density, lognormal.Density
	}
	strikes := report.Grid(20, 200, 200)
	r.Plot(report.Figure{Title: fmt.Sprintf("The smile extended to %.3g years", maturity), X: "Strike (% of forward)", Y: "Implied volatility (%)"},
		report.Line("option-implied", strikes, volatilities(surface, strikes, maturity)),
		report.Dashed("lognormal", []float64{20, 200}, []float64{100 * atTheMoney, 100 * atTheMoney}))
	r.Plot(report.Figure{Title: "Risk-neutral density of the index", X: "Index (% of forward)", Y: "Density (% per 1% of forward)"},
		report.Line("option-implied", levels, implied), report.Dashed("lognormal", levels, flat))
	return nil
}

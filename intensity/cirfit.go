package intensity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/mle"
	"github.com/portcredit/portcredit/panel"
)

// CIROptions controls [FitCIR].
type CIROptions struct {
	// Step is the years from one row of the history to the next. If 0, it is the mean distance between the dates,
	// or 1/252 for a history without dates.
	Step float64 `json:"step,omitempty"`
}

// CIRFit is an estimated square-root process with its path.
type CIRFit struct {
	Model CIR `json:"model"`
	// StdErr is from the Hessian. RobustStdErr holds also for steps that are not normal, as those of real spreads
	// are not. Both take a bound that binds as known, and are nil if the likelihood is flat in some direction.
	StdErr       *CIR `json:"std_err"`
	RobustStdErr *CIR `json:"robust_std_err"`
	// Intensities reprice each day's spread under Model; gaps stay gaps.
	Intensities   panel.Series `json:"intensities"`
	LogLikelihood float64      `json:"log_likelihood"` // of the spreads, given the first
	Converged     bool         `json:"converged"`
	// AtBoundary says that Reversion is 0.001 or 20, that Volatility is 1e-6 or 20, or that Mean is all but 0 or so
	// high that the lowest spread has an intensity of all but 0. At the lowest Reversion, Mean is not to be trusted.
	AtBoundary bool `json:"at_boundary"`
}

const (
	minCIRDays, maxCIRDays = 30, 100_000
	// The steps of the finite differences, in the search's logarithmic coordinates.
	gradientStep, hessianStep = 1e-5, 1e-3
)

// FitCIR fits a [CIR] intensity to one name's history of par spreads, by Gaussian quasi-likelihood. Each
// day's intensity is the one that reprices its spread, and the same process both prices and moves it: there is no
// risk premium. A quasi-Newton search runs from the best points of a grid, and the highest maximum is kept.
//
// It needs 30 to 100,000 positive spreads that are not all equal. A gap counts as a longer step.
func FitCIR(spreads panel.Series, terms MonthlyTerms, options CIROptions) (CIRFit, error) {
	h, err := newCIRHistory(spreads, terms, options)
	if err != nil {
		return CIRFit{}, err
	}
	problem := h.problem()
	best := mle.Fit{LogLikelihood: math.Inf(-1)}
	problem.Stop = func(x []float64, logLikelihood float64) bool { // on the way to the maximum already found
		return best.X != nil && logLikelihood < best.LogLikelihood && floats.Distance(x, best.X, 2) < 0.5
	}
	for _, start := range h.starts(problem) {
		// A start that cannot be valued is an error only if they all are.
		if fit, err := mle.Maximize(problem, start); err == nil && fit.LogLikelihood > best.LogLikelihood {
			best = fit
		}
	}
	if best.X == nil {
		return CIRFit{}, fmt.Errorf("%w: no square-root process spans spreads from %v to %v", portcredit.ErrNoConvergence, h.lowest, h.highest)
	}
	model, grid, err := h.process(best.X)
	if err != nil {
		return CIRFit{}, err
	}
	fit := CIRFit{Model: model, LogLikelihood: best.LogLikelihood, Converged: best.Converged, AtBoundary: best.AtBoundary}
	fit.StdErr, fit.RobustStdErr = h.stdErr(problem, best, model)
	fit.Intensities = panel.Series{Name: spreads.Name, Dates: slices.Clone(spreads.Dates), Values: make([]panel.Value, len(spreads.Values))}
	for i, day := range h.days {
		intensity, err := grid.intensity(model.Mean, h.spreads[i])
		if err != nil {
			return CIRFit{}, fmt.Errorf("%s: %w", dayLabel(spreads.Dates, day), err)
		}
		fit.Intensities.Values[day] = panel.Of(intensity)
	}
	return fit, nil
}

func newCIRHistory(series panel.Series, terms MonthlyTerms, options CIROptions) (*cirHistory, error) {
	if err := check.First(check.Size("days", len(series.Values), maxCIRDays), series.Validate(), terms.Validate(), check.Time("step", options.Step)); err != nil {
		return nil, err
	}
	h := &cirHistory{terms: terms, step: cmp.Or(options.Step, 1.0/252)}
	if h.spreads, h.days = series.Observed(); len(h.spreads) < minCIRDays {
		return nil, check.Invalid("spreads", "has %d observations, and the fit needs %d", len(h.spreads), minCIRDays)
	}
	for i, spread := range h.spreads {
		_, err := ConstantIntensity(spread, terms.Recovery, terms.Rate)
		if err := check.First(check.Positive("spread", spread), err); err != nil {
			return nil, fmt.Errorf("%s: %w", dayLabel(series.Dates, h.days[i]), err)
		}
	}
	if h.lowest, h.highest = slices.Min(h.spreads), slices.Max(h.spreads); h.lowest == h.highest {
		return nil, check.Invalid("spreads", "are all %v, which leaves no volatility to estimate", h.lowest)
	}
	if n := len(series.Dates); n > 0 && options.Step == 0 {
		h.step = series.Dates[n-1].YearsSince(series.Dates[0]) / float64(n-1)
	}
	return h, nil
}

func (h *cirHistory) problem() mle.Problem {
	return mle.Problem{
		LogLikelihood: func(gradient, x []float64) float64 {
			fd.Gradient(gradient, h.logLikelihood, x, &fd.Settings{Formula: fd.Central, Step: gradientStep})
			return h.logLikelihood(x)
		},
		Lower:         []float64{math.Log(1e-3), -9, math.Log(1e-6)},
		Upper:         []float64{math.Log(20), 9, math.Log(20)},
		Tolerance:     1e-8,
		MaxIterations: 100,
	}
}

// information fills dst with minus the Hessian.
func (h *cirHistory) information(dst, x []float64) {
	hessian := mat.NewSymDense(len(x), nil)
	fd.Hessian(hessian, h.logLikelihood, x, &fd.Settings{Formula: fd.Central, Step: hessianStep})
	mat.NewDense(len(x), len(x), dst).Scale(-1, hessian)
}

// starts returns the best level of the mean for each of a slow, a medium and a fast speed.
func (h *cirHistory) starts(problem mle.Problem) [][]float64 {
	// The volatility of the constant intensity, from its squared changes.
	variance := 0.0
	for i, spread := range h.spreads[1:] {
		change := spread - h.spreads[i]
		variance += change * change / (h.spreads[i] * (1 - h.terms.Recovery) * h.step * float64(h.days[i+1]-h.days[i]))
	}
	volatility := math.Sqrt(variance / float64(len(h.spreads)-1))
	var starts [][]float64
	for _, speed := range []float64{0.02, 0.3, 2} {
		// Mean reversion damps the spread's response to the intensity, which must then move more.
		_, response := CIR{Reversion: speed}.loadings(h.terms.Maturity)
		logVolatility := math.Log(volatility * math.Sqrt(h.terms.Maturity/response))
		logVolatility = min(max(logVolatility, problem.Lower[2]), problem.Upper[2])
		var best []float64
		highest := math.Inf(-1)
		for _, level := range []float64{-3, -1, 1, 3} {
			x := []float64{math.Log(speed), level, logVolatility}
			if value := h.logLikelihood(x); value > highest {
				best, highest = x, value
			}
		}
		if best != nil {
			starts = append(starts, best)
		}
	}
	return starts
}

// stdErr carries the errors from the search's coordinates to the parameters by the delta method. The mean depends
// on all three, so it joins them as a fourth coordinate, tied to them by a constraint that binds.
func (h *cirHistory) stdErr(problem mle.Problem, fit mle.Fit, model CIR) (hessian, sandwich *CIR) {
	const n = 4
	settings := &fd.Settings{Formula: fd.Central, Step: gradientStep}
	tie := append(fd.Gradient(nil, func(x []float64) float64 {
		c, _, _ := h.process(x) // a failure gives errors that are not finite, and so nil
		return math.Log(c.Mean)
	}, fit.X, settings), -1)

	scores := mat.NewDense(len(h.spreads)-1, n-1, nil)
	fd.Jacobian(scores, h.transitions, fit.X, &fd.JacobianSettings{Formula: fd.Central, Step: gradientStep})
	h.information(fit.Information, fit.X)
	information, outer := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	information.Copy(mat.NewDense(n-1, n-1, fit.Information))
	outer.Slice(0, n-1, 0, n-1).(*mat.Dense).Mul(scores.T(), scores)

	problem.Information = h.information // in place of the search's estimate
	fit.X, fit.Information = append(slices.Clone(fit.X), 0), information.RawMatrix().Data
	problem.Lower, problem.Upper = append(problem.Lower, math.Inf(-1)), append(problem.Upper, math.Inf(1))
	problem.Constraints = []mle.Constraint{{Weights: tie, Limit: floats.Dot(tie, fit.X)}}
	ofHessian, ofSandwich := mle.StdErr(problem, fit, outer.RawMatrix().Data)
	if ofHessian == nil || !check.IsFinite(floats.Sum(tie)) {
		return nil, nil
	}
	scale := func(relative []float64) *CIR {
		return &CIR{Reversion: model.Reversion * relative[0], Mean: model.Mean * relative[3], Volatility: model.Volatility * relative[2]}
	}
	return scale(ofHessian), scale(ofSandwich)
}

package deco

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/mle"
	"github.com/portcredit/portcredit/internal/parallel"
	"github.com/portcredit/portcredit/panel"
)

// DCC is the scalar dynamic conditional correlation model, in which each pair has a correlation of its own:
//
//	q(t+1) = (1 − Alpha − Beta)·mean(εεᵀ) + Alpha·ε(t)ε(t)ᵀ + Beta·q(t),   ρᵢⱼ = qᵢⱼ/√(qᵢᵢ·qⱼⱼ)
type DCC struct {
	Alpha float64 `json:"alpha"`
	Beta  float64 `json:"beta"`
}

// DCCOptions controls [FitDCC].
type DCCOptions struct {
	// Neighbours pairs each name only with that many names after it in the panel, which costs O(n) a day.
	// 0 means every pair, at O(n²).
	Neighbours int             `json:"neighbours,omitempty"`
	Work       portcredit.Work `json:"work,omitzero"`
}

// DCCFit is an estimated [DCC] model.
type DCCFit struct {
	Model DCC `json:"model"`
	// RobustStdErr, the sandwich, allows for the pairs' dependence, but takes the residuals and mean(εεᵀ) as given.
	// It is nil if the likelihood is flat in some direction, as it is in Beta when Alpha is 0.
	RobustStdErr *DCC `json:"robust_std_err"`
	// Correlation is the mean over the pairs that are present on each day, to set beside the equicorrelation.
	Correlation panel.Series `json:"correlation"`
	Pairs       int          `json:"pairs"`
	// PairsLeftOut counts pairs that share fewer than 30 days, or are collinear on them.
	PairsLeftOut  int     `json:"pairs_left_out"`
	LogLikelihood float64 `json:"log_likelihood"` // the mean over pairs
	Converged     bool    `json:"converged"`
	AtBoundary    bool    `json:"at_boundary"` // Alpha or Beta is 0, or their sum is 1
}

// dccClimbs is how many of the most likely starts are climbed from.
const dccClimbs = 2

// FitDCC fits scalar DCC to standardised residuals by composite likelihood: the mean of the pairs' bivariate
// Gaussian likelihoods. Each pair runs over the days that both names have, less those on which every residual
// is zero.
func FitDCC(ctx context.Context, residuals panel.Panel, options DCCOptions) (DCCFit, error) {
	if err := check.First(parallel.Check(ctx, options.Work), check.NonNegative("neighbours", float64(options.Neighbours))); err != nil {
		return DCCFit{}, err
	}
	like, err := newComposite(ctx, residuals, options)
	if err != nil {
		return DCCFit{}, err
	}
	problem := mle.Problem{
		LogLikelihood: func(gradient, x []float64) float64 { return like.evaluate(ctx, gradient, x) },
		Lower:         []float64{0, 0},
		Constraints:   []mle.Constraint{{Weights: []float64{1, 1}, Limit: maxPersistence}},
		Tolerance:     1e-9,
	}
	grid := []DCC{{0.003, 0.995}, {0.01, 0.97}, {0.03, 0.9}, {0.02, 0.7}, {0.05, 0.3}}
	done := 0
	advance := func() {
		if done++; options.Work.Progress != nil && ctx.Err() == nil {
			options.Work.Progress(done, len(grid)+dccClimbs+1)
		}
	}
	gradient, height := make([]float64, 2), map[DCC]float64{}
	for _, start := range grid {
		height[start] = like.evaluate(ctx, gradient, []float64{start.Alpha, start.Beta})
		advance()
	}
	slices.SortStableFunc(grid, func(a, b DCC) int { return cmp.Compare(height[b], height[a]) })
	best := mle.Fit{LogLikelihood: math.Inf(-1)}
	for _, start := range grid[:dccClimbs] {
		if fit, err := mle.Maximize(problem, []float64{start.Alpha, start.Beta}); err == nil && fit.LogLikelihood > best.LogLikelihood {
			best = fit
		}
		advance()
	}
	if best.X == nil {
		return DCCFit{}, cmp.Or(ctx.Err(), check.Invalid("residuals", "no start has a finite likelihood"))
	}

	fit := DCCFit{
		Model: DCC{best.X[0], best.X[1]}, Pairs: like.pairs, PairsLeftOut: like.leftOut,
		LogLikelihood: best.LogLikelihood, Converged: best.Converged, AtBoundary: best.AtBoundary,
	}
	like.evaluate(ctx, gradient, best.X)
	correlations, outer := like.byDay()
	fit.Correlation = panel.Series{Name: "DCC", Dates: slices.Clone(residuals.Dates), Values: correlations}
	if _, sandwich := mle.StdErr(problem, best, outer); sandwich != nil {
		fit.RobustStdErr = &DCC{sandwich[0], sandwich[1]}
	}
	advance()
	if err := ctx.Err(); err != nil {
		return DCCFit{}, err
	}
	return fit, nil
}

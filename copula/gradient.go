package copula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/simd"
)

// BaseLossGradient returns the derivative of [Model.BaseLoss] in each name's default probability at that same
// time, by one adjoint pass: for each time a matrix, with a row for each name and a column for each strike.
//
// A probability within 1e-10 of 0 or 1 is differentiated at that distance, where the derivative still exists.
// At a correlation of 1 there is none, so one above 1 − 1e-8 is refused.
func (m Model) BaseLossGradient(times, strikes []float64) ([]*mat.Dense, error) {
	if err := m.validateGrid(times, strikes); err != nil {
		return nil, err
	}
	var gradients []*mat.Dense
	err := m.responses(&m.loss, times, strikes, marginal, func(_ int, response *mat.Dense) {
		gradients = append(gradients, mat.DenseCopyOf(response))
	})
	if err != nil {
		return nil, err
	}
	return gradients, nil
}

// shock is a change in one name.
type shock int

const (
	marginal  shock = iota // an infinitesimal rise in its default probability
	defaulted              // its default for certain, which says nothing about the factor
)

// edgeScore is the normal score of 1 − 1e-10, the farthest at which a derivative is taken.
const edgeScore = 6.36

// responses hands use, for each time in turn, the change in E[min(X, k)] that a shock to each name makes, by name
// and strike. The matrix is reused.
func (m Model) responses(l *ledger, times, strikes []float64, change shock, use func(date int, response *mat.Dense)) error {
	n := len(m.pool)
	if err := check.Size("names × times × strikes", n*len(times)*len(strikes), 2*maxProbabilities); err != nil {
		return err
	}
	marginals := m.marginals(times)
	r, thresholds, err := m.prepareResponder(l, marginals, strikes, change)
	if err != nil {
		return err
	}
	uncapped := mat.NewDense(n, len(strikes), nil)
	for name, mean := range l.means {
		for j, k := range strikes {
			if k > 0 {
				uncapped.Set(name, j, mean)
			}
		}
	}
	response := mat.NewDense(n, len(strikes), nil)
	for date := range times {
		copy(response.RawMatrix().Data, uncapped.RawMatrix().Data)
		if change == defaulted {
			for name, p := range marginals.probabilities[date*n : (date+1)*n] {
				floats.Scale(1-p, response.RawRowView(name))
			}
		}
		if r != nil {
			if err := r.subtractExcess(response, thresholds[date*len(r.rows):(date+1)*len(r.rows)]); err != nil {
				return err
			}
		}
		use(date, response)
	}
	return nil
}

// prepareResponder returns a responder and its thresholds by time and row, or nil if no strike binds.
func (m Model) prepareResponder(l *ledger, marginals *marginals, strikes []float64, change shock) (*responder, []float64, error) {
	p, lo, hi, err := l.bindingStrikes(strikes)
	if p == nil {
		return nil, nil, err
	}
	scores := marginals.rowScores(p.rows)
	if change == marginal {
		if slices.Min(m.latent.residuals) < 1e-4 {
			return nil, nil, check.Invalid("correlation", "is within 1e-8 of 1, where prices have no derivative in a name's spread")
		}
		for i, score := range scores {
			if math.Abs(score) > edgeScore {
				scores[i] = math.Copysign(edgeScore, score)
			}
		}
	}
	r, err := m.newResponder(l, p, strikes, lo, hi, change)
	if err != nil {
		return nil, nil, err
	}
	thresholds, err := m.latent.thresholds(scores)
	return r, thresholds, err
}

// responder integrates the response of the excess (X − k)⁺ = X − k + (k − X)⁺ over the factor.
type responder struct {
	*sweep
	adjoint *adjoint
	change  shock
	columns []int     // of the strikes that bind, one for each payoff
	scales  []float64 // below the smallest amount, the answer is proportional to the strike

	factors         []simd.Row   // by row: how far the shock moves the conditional probability
	gradients, zero []simd.Row   // by row
	sums            [][]simd.Row // by payoff and row
	norms           []simd.Row   // by row: the integral of the factors
}

func (m Model) newResponder(l *ledger, p *plan, strikes []float64, lo, hi float64, change shock) (*responder, error) {
	rows := func() []simd.Row { return make([]simd.Row, len(p.rows)) }
	r := &responder{sweep: m.newSweep(p, 1, lo, hi, m.tolerance), change: change, factors: rows(), gradients: rows(), zero: rows(), norms: rows()}
	r.shocked = true
	if change == marginal {
		r.density = r.factors
	}
	var terminals [][]float64
	for j, k := range strikes {
		if !l.binds(k) {
			continue
		}
		strike := max(k, p.smallest)
		terminal := make([]float64, p.highestAtMost(strike, p.lastState)+1)
		for state := range terminal {
			terminal[state] = max(strike-p.level(state), 0)
		}
		if err := check.Size("strikes × states", (len(terminals)+1)*(len(terminal)+len(p.rows)), 8*maxStates); err != nil {
			return nil, err
		}
		terminals, r.columns, r.scales, r.sums = append(terminals, terminal), append(r.columns, j), append(r.scales, k/strike), append(r.sums, rows())
	}
	var err error
	r.adjoint, err = newAdjoint(p, terminals, m.tolerance)
	return r, err
}

func (r *responder) subtractExcess(result *mat.Dense, thresholds []float64) error {
	clear(r.norms)
	for _, sums := range r.sums {
		clear(sums)
	}
	if err := r.run(thresholds, r.visit); err != nil {
		return err
	}
	for i, row := range r.rows {
		// A threshold moves by the change in probability over the latent variable's density there.
		scale := 1.0
		if r.change == marginal && r.onGrid {
			scale = row.share / (r.residuals[i] * normal.Density(thresholds[i]))
		} else if r.change == marginal {
			scale = row.share * r.amounts[i] / r.norms[i].Sum()
		}
		if !check.IsFinite(scale) {
			continue // a slice too deep, or too like the next, to matter
		}
		byStrike := result.RawRowView(row.name)
		for f, column := range r.columns {
			byStrike[column] -= scale * r.sums[f][i].Sum()
		}
	}
	for f, column := range r.columns {
		for name := 0; name < result.RawMatrix().Rows && r.scales[f] != 1; name++ {
			result.Set(name, column, result.At(name, column)*r.scales[f])
		}
	}
	return nil
}

func (r *responder) visit(where region) {
	if r.change == defaulted {
		for i, row := range r.rows {
			fill(&r.factors[i], row.share)
			addScaled(&r.factors[i], -1, &r.p[i])
		}
	} else if !r.onGrid {
		simd.Weigh(r.norms, r.zero, r.amounts, r.factors, &r.weights)
	}
	if where == amongStrikes {
		r.adjoint.differentiate(r.p, r.importance())
	}
	for i, f := range r.adjoint.payoffs {
		outcome := where
		if where == amongStrikes {
			outcome = f.outcome
		}
		switch outcome {
		case amongStrikes:
			r.adjoint.rowGradients(r.gradients, r.p, f.tapGradients)
			simd.Weigh(r.sums[i], r.gradients, r.amounts, r.factors, &r.weights)
		case aboveStrikes:
			simd.Weigh(r.sums[i], r.zero, r.amounts, r.factors, &r.weights)
		}
	}
}

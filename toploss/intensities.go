package toploss

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
)

const (
	maxDaySteps = 60
	maxHalvings = 12
)

// daySolver finds one day's intensities by Gauss-Newton steps along the surface on which the index is matched.
// The pivot, the factor with the largest share of the index, absorbs the moves of the others.
//
// A panel fit solves some ten thousand of these problems of two or three unknowns, so the linear algebra is a
// Gram-Schmidt in reused memory: gonum's factorisations cost more here than the pricing.
type daySolver struct {
	pricer
	market *market
	pivot  int

	residuals []float64   // weighted errors at the last point priced
	moving    []int       // the factors that the step moves, apart from the pivot
	basis     [][]float64 // an orthonormal basis of their columns of the Jacobian
	triangle  [][]float64 // column j of the Jacobian in that basis
	held      []bool

	step, trial, column, along []float64
}

// solve moves the intensities to their best values, until a step would lower the sum of squares by less than the
// share precision. It leaves the pricer and the basis at the solution. If rough, a last step that is short
// enough is taken on trust: the intensities and residuals then follow it, but are not priced again.
func (s *daySolver) solve(ctx context.Context, m *market, intensities []float64, precision float64, rough bool) (converged bool, err error) {
	s.market = m
	if err := s.useTimes(ctx, m.legs.Times); err != nil {
		return false, err
	}
	if !(floats.Max(intensities) > 0) {
		for i, loss := range s.jumpLosses {
			intensities[i] = m.index / loss / float64(len(intensities)*(i+1))
		}
	}
	sum, err := s.evaluate(ctx, intensities)
	if err != nil {
		return false, err
	}
	noise := 0.0 // the sum of squares that cutting off the series can cause
	for _, q := range m.quotes {
		noise += math.Pow(10*s.tolerance*q.scale/q.Width(), 2)
	}
	for range maxDaySteps {
		fall := s.findStep(intensities)
		if fall <= precision*sum+noise {
			return true, nil
		}
		if length := s.stepLength(intensities); rough && length < 0.5 && length*length*fall <= 100*precision*precision*(sum-fall)+noise {
			floats.Add(intensities, s.step)
			copy(s.residuals, s.column)
			return true, nil
		}
		lower, err := s.descend(ctx, intensities, sum, noise)
		if err != nil {
			return false, err
		}
		if lower < 0 { // rounding hides any further fall
			_, err = s.evaluate(ctx, intensities)
			s.findStep(intensities)
			return true, err
		}
		sum = lower
	}
	s.findStep(intensities)
	return false, nil
}

// stepLength returns the step's size as a share of the index, or 1 if it would make an intensity negative.
func (s *daySolver) stepLength(intensities []float64) float64 {
	length := 0.0
	for i, step := range s.step {
		if intensities[i]+step < 0 {
			return 1
		}
		length += math.Abs(step) * s.jumpLosses[i] / s.market.index
	}
	return length
}

// evaluate matches the index, prices the quotes and returns the sum of squares.
func (s *daySolver) evaluate(ctx context.Context, intensities []float64) (float64, error) {
	if err := s.matchIndex(s.market, intensities); err != nil {
		return 0, err
	}
	if err := s.price(ctx, s.market, intensities); err != nil {
		return 0, err
	}
	s.residuals = resize(s.residuals, len(s.market.quotes))
	for i, q := range s.market.quotes {
		if !(s.legs[i].Annuity > 1e-9) || !check.IsFinite(s.spreads[i].value) {
			return 0, fmt.Errorf("%w: at an index spread of %v, %v has no annuity left and so no spread", portcredit.ErrUnattainable, s.market.index, q.Tranche)
		}
		s.residuals[i] = q.scale * (s.spreads[i].value - q.Running)
	}
	return floats.Dot(s.residuals, s.residuals), nil
}

// descend takes the step, cut short where an intensity reaches 0 and halved until it helps. It returns the new
// sum of squares, or −1 if no length helps.
func (s *daySolver) descend(ctx context.Context, intensities []float64, sum, noise float64) (float64, error) {
	length, stopped := 1.0, -1
	for i, step := range s.step {
		if intensities[i]+length*step < 0 {
			length, stopped = -intensities[i]/step, i
		}
	}
	s.trial = resize(s.trial, len(intensities))
	for range maxHalvings {
		for i, step := range s.step {
			s.trial[i] = max(intensities[i]+length*step, 0)
		}
		limit := sum
		if stopped >= 0 { // reaching a bound is progress, however short the way
			s.trial[stopped], limit = 0, sum*(1+1e-10)+noise
		}
		if lower, err := s.evaluate(ctx, s.trial); err == nil && lower < limit {
			copy(intensities, s.trial)
			return lower, nil
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		length, stopped = length/2, -1
	}
	return -1, nil
}

// findStep sets step to the Gauss-Newton step, with intensities that it would push below 0 held there, and
// returns the fall in the sum of squares that it predicts.
func (s *daySolver) findStep(intensities []float64) float64 {
	n := len(intensities)
	s.pivot = 0
	for i, intensity := range intensities {
		if intensity*s.jumpLosses[i] > intensities[s.pivot]*s.jumpLosses[s.pivot] {
			s.pivot = i
		}
	}
	s.held, s.step = resize(s.held, n), resize(s.step, n)
	for i, intensity := range intensities {
		s.held[i] = i == s.pivot
		if intensity == 0 && !s.held[i] {
			s.intensityColumn(i)
			s.held[i] = floats.Dot(s.column, s.residuals) >= 0
		}
	}
	for {
		s.factorise()
		s.column = append(s.column[:0], s.residuals...)
		fall := s.offset(s.step, 0)
		settled := true
		for _, i := range s.moving {
			if intensities[i] == 0 && s.step[i] < 0 {
				s.held[i], settled = true, false
			}
		}
		if settled {
			return fall
		}
	}
}

// constrainedColumn sets column to the derivatives of the residuals in some variable, when the pivot keeps the
// index matched. It returns the pivot's own derivative.
func (s *daySolver) constrainedColumn(slope func(*dual) float64) float64 {
	quotes := s.market.quotes
	index := &s.spreads[len(quotes)]
	pivotSlope := -slope(index) / index.by[s.pivot].byIntensity
	s.column = resize(s.column, len(quotes))
	for i := range quotes {
		s.column[i] = quotes[i].scale * (slope(&s.spreads[i]) + pivotSlope*s.spreads[i].by[s.pivot].byIntensity)
	}
	return pivotSlope
}

func (s *daySolver) intensityColumn(factor int) {
	s.constrainedColumn(func(d *dual) float64 { return d.by[factor].byIntensity })
}

// factorise builds the basis. A factor whose effect the others can copy, as a twin's, stays where it is.
func (s *daySolver) factorise() {
	s.moving, s.basis, s.triangle = s.moving[:0], resize(s.basis, len(s.held)), resize(s.triangle, len(s.held))
	for i, held := range s.held {
		if held {
			continue
		}
		size := 0.0
		for j, q := range s.market.quotes {
			size += math.Abs(q.scale * s.spreads[j].by[i].byIntensity)
		}
		s.intensityColumn(i)
		s.project()
		if norm := math.Sqrt(floats.Dot(s.column, s.column)); norm > 1e-8*size {
			j := len(s.moving)
			s.basis[j] = floats.ScaleTo(resize(s.basis[j], len(s.column)), 1/norm, s.column)
			s.triangle[j] = append(append(s.triangle[j][:0], s.along...), norm)
			s.moving = append(s.moving, i)
		}
	}
}

// project takes from column its parts along the basis, and records them in along.
func (s *daySolver) project() {
	s.along = resize(s.along, len(s.moving))
	for j := range s.along {
		s.along[j] = floats.Dot(s.basis[j], s.column)
		floats.AddScaled(s.column, -s.along[j], s.basis[j])
	}
}

// offset sets move to the change in the intensities that best cancels column, on top of a given move of the
// pivot. It leaves in column what cannot be cancelled, and returns the sum of squares of what can.
func (s *daySolver) offset(move []float64, pivotMove float64) float64 {
	s.project()
	cancelled := floats.Dot(s.along, s.along)
	clear(move)
	move[s.pivot] = pivotMove
	index := s.spreads[len(s.market.quotes)].by
	for j := len(s.moving) - 1; j >= 0; j-- {
		i := s.moving[j]
		move[i] = -s.along[j] / s.triangle[j][j]
		floats.AddScaled(s.along[:j], move[i], s.triangle[j][:j])
		move[s.pivot] -= move[i] * index[i].byIntensity / index[s.pivot].byIntensity
	}
	return cancelled
}

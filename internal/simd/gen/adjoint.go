package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// pull takes exactly five taps. It makes one pass for each part of a row, to keep the coefficients and their
// gradients in registers.
func (t target) pull() {
	t.kernel("pull", "func(values, before []Row, stride int, offsets []int, coefficients, gradients []Row)")
	stride := Load(Param("stride"), GP64())
	SHLQ(U8(rowShift), stride)
	offsetList := base("offsets")
	offsets := make([]reg.Register, quartetTaps)
	for tap := range offsets {
		offsets[tap] = GP64()
		IMUL3Q(U8(rowBytes), Mem{Base: offsetList, Disp: 8 * tap}, offsets[tap])
	}
	for part := range t.parts {
		coefficientRows := base("coefficients")
		var coefficients, gradients [quartetTaps]reg.VecVirtual
		for tap := range quartetTaps {
			coefficients[tap], gradients[tap] = t.load(t.at(coefficientRows, tap, part)), t.zero()
		}
		values, before := base("values"), base("before")
		loop(fmt.Sprint("part", part), length("before"), 1, []cursor{{before, rowBytes}}, func() {
			probability, worth := t.load(t.at(before, 0, part)), t.load(constant(floor))
			for tap := range quartetTaps {
				from := t.at(values, 0, part)
				from.Index, from.Scale = offsets[tap], 1
				after := t.load(from)
				VFMADD231PD(after, probability, gradients[tap])
				VFMADD231PD(after, coefficients[tap], worth)
			}
			VMOVUPD(worth, t.at(values, 0, part))
			ADDQ(stride, values)
		})
		gradientRows := base("gradients")
		for tap, gradient := range gradients {
			VMOVUPD(gradient, t.at(gradientRows, tap, part))
		}
	}
	finish()
}

func (t target) quartetGradients() {
	t.kernel("quartetGradients", "func(gradients, p, coefficientGradients []Row)")
	out, p, in := base("gradients"), base("p"), base("coefficientGradients")
	cursors := []cursor{{out, quartetNames * rowBytes}, {p, quartetNames * rowBytes}, {in, quartetTaps * rowBytes}}
	loop("quartet", length("p"), quartetNames, cursors, func() {
		for part := range t.parts {
			extra := make([]reg.VecVirtual, quartetNames)
			for j := range extra {
				extra[j] = t.sub(t.load(t.at(in, j+1, part)), t.at(in, j, part))
			}
			for _, first := range []int{0, 2} {
				others := t.pair(p, 2-first, part)
				alone := t.dot(others, extra)
				rise := t.sub(t.dot(others, extra[1:]), alone)
				for name := first; name < first+2; name++ {
					gradient := t.load(t.at(p, name^1, part))
					VFMADD213PD(alone, rise, gradient)
					VMOVUPD(gradient, t.at(out, name, part))
				}
			}
		}
	})
	finish()
}

func (t target) weigh() {
	t.kernel("weigh", "func(sums, rows []Row, shifts []float64, factors []Row, weights *Row)")
	sums, rows, shifts, factors := base("sums"), base("rows"), base("shifts"), base("factors")
	weightRow := Load(Param("weights"), GP64())
	weights := make([]reg.VecVirtual, t.parts)
	for part := range weights {
		weights[part] = t.load(t.at(weightRow, 0, part))
	}
	loop("row", length("sums"), 1, []cursor{{sums, rowBytes}, {rows, rowBytes}, {shifts, 8}, {factors, rowBytes}}, func() {
		shift := t.broadcast(Mem{Base: shifts})
		for part, weight := range weights {
			sum := t.vector()
			VADDPD(t.at(rows, 0, part), shift, sum)
			VFMADD213PD(t.at(sums, 0, part), t.mul(weight, t.at(factors, 0, part)), sum)
			VMOVUPD(sum, t.at(sums, 0, part))
		}
	})
	finish()
}

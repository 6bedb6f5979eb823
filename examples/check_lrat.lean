/- Checks an LRAT proof with the verified checker that comes with Lean 4. This file only reads the
   formula, which has one clause on each line:   lean --run check_lrat.lean NAME.cnf NAME.lrat -/
import Std.Tactic.BVDecide

open Std.Sat Std.Tactic.BVDecide

def clauseOf (line : String) : CNF.Clause Nat :=
  let literals := (line.splitOn " ").filterMap String.toInt? |>.filter (· != 0)
  literals.map fun literal => (literal.natAbs - 1, decide (literal > 0))

def main (arguments : List String) : IO UInt32 := do
  let lines ← IO.FS.lines arguments[0]!
  let clauses := lines.filter fun line => !(line.startsWith "c" || line.startsWith "p")
  let proof ← LRAT.loadLRATProof arguments[1]!
  let holds := LRAT.check proof ⟨clauses.map clauseOf⟩
  IO.println (if holds then "VERIFIED" else "NOT VERIFIED")
  return if holds then 0 else 1

"""The future cost as a sum of parts, for systems of many reservoirs.

Each limit on water puts a sharp bend in the future cost. A cut can show only one combination of those bends, and there
are far too many combinations. But the least of a sum is at least the sum of the least:

    future cost >= that of the system, with a small share of each penalty on water
                   + for each basin, the least that it must pay of the rest of its own penalties

The first is smooth, and each of the others has few states, so all are learnt quickly. The sum stays a little under the
future cost, since no basin is charged for the energy that its caution wastes. Cuts on the whole close that difference.
"""

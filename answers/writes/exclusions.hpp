#pragma once

#include "answers/objects/objects.hpp"

namespace kith::answers {

/// Tests that no other object shares a value with one of these, which must be as `objects` reads
/// them. It goes through backlinks or an index, and without those it scans.
void check_exclusion(const query::Exclusion& exclusion, const Records& records, Objects& objects,
                     Budget& budget);

/// The same for all objects, in bounded memory: with many values, it scans several times.
void check_exclusion(const query::Exclusion& exclusion, Objects& objects, Budget& budget);

}  // namespace kith::answers

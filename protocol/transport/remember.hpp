#pragma once

#include <cstddef>
#include <utility>

namespace gcs::protocol {

/// Appends the item, and drops the oldest one if there are then more than `most`.
template <class Items>
void remember(Items& items, typename Items::value_type item, std::size_t most) {
    items.push_back(std::move(item));
    if (items.size() > most) {
        items.erase(items.begin());
    }
}

} // namespace gcs::protocol

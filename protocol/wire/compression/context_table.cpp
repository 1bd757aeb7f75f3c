#include "protocol/wire/compression/context_table.hpp"

namespace gcs::protocol {
namespace {

constexpr std::size_t count_size = 2;
constexpr std::size_t key_size = 4;
constexpr std::size_t row_size = key_size + count_size;
constexpr std::size_t pair_size = 2;

} // namespace

void ContextTable::predict(const Context& context, std::span<std::uint32_t> chances) const {
    std::ranges::fill(chances, 0);
    std::uint32_t left = certainty;
    for (std::size_t length = context.size() + 1; length-- > 0;) {
        const std::uint32_t unit = left >> 8;
        for (ByteView pairs = shares_after(ByteView(context).first(length)); !pairs.empty();
             pairs = pairs.subspan(pair_size)) {
            chances[pairs[0]] += unit * pairs[1];
            left -= unit * pairs[1];
        }
    }
    for (std::uint32_t& chance : chances) {
        chance += left / static_cast<std::uint32_t>(chances.size());
    }
}

ByteView ContextTable::shares_after(ByteView context) const {
    std::uint32_t key = 1;
    for (const std::uint8_t part : context) {
        key = (key << 7) | part;
    }
    const auto row_at = [](std::size_t row) { return count_size + row * row_size; };
    const std::size_t rows = number_at(0, count_size);
    for (std::size_t first = 0, last = rows; first < last;) {
        const std::size_t row = (first + last) / 2;
        const std::uint32_t found = number_at(row_at(row), key_size);
        if (found == key) {
            const std::size_t start =
                row == 0 ? 0 : number_at(row_at(row - 1) + key_size, count_size);
            const std::size_t end = number_at(row_at(row) + key_size, count_size);
            return bytes_.subspan(row_at(rows) + start * pair_size, (end - start) * pair_size);
        }
        if (found < key) {
            first = row + 1;
        } else {
            last = row;
        }
    }
    return {};
}

std::uint32_t ContextTable::number_at(std::size_t offset, std::size_t size) const {
    return from_big_endian<std::uint32_t>(bytes_.subspan(offset, size));
}

} // namespace gcs::protocol

#pragma once

#include "sim/modem/terminal.hpp"

#include <array>
#include <map>

namespace gcs::sim {

/// The stores of an emulated modem, "SM", "ME" and "SR", and the commands that work on them.
class MessageStores {
public:
    MessageStores(Quirks& quirks, const Terminal& terminal, int slots)
        : quirks_(quirks), terminal_(terminal), slots_(slots) {}

    std::optional<Answer> execute(const Command& command);
    void reset_settings() { selected_.fill("SM"); }

    /// Stores a PDU and returns its index, or nothing if the store is full.
    std::optional<int> add(const std::string& store, const Bytes& pdu);
    bool is_full(const std::string& store) const;
    /// A PDU as this modem prints it.
    std::string print(ByteView pdu) const {
        return pdu_line(pdu) + (quirks_.has(Quirk::odd_length_pdu) ? "0" : "");
    }
    const std::string& receiving() const { return selected_.back(); }
    std::size_t count_messages() const { return stores_.at("SM").size() + stores_.at("ME").size(); }

private:
    struct Stored {
        Bytes pdu;
        bool read = false;
    };

    int slots() const { return quirks_.number(Quirk::storage_full).value_or(slots_); }
    int first_index() const { return quirks_.has(Quirk::index_base) ? 0 : 1; }
    std::string counts(bool with_names) const;
    Answer select(const Command& command);
    Answer list(const Command& command);
    Answer read(const Command& command);
    Answer read_empty_slot();
    Answer erase(const Command& command);

    Quirks& quirks_;
    const Terminal& terminal_;
    int slots_;
    std::map<std::string, std::map<int, Stored>> stores_{{"SM", {}}, {"ME", {}}, {"SR", {}}};
    /// The stores selected for reading, writing and receiving.
    std::array<std::string, 3> selected_{"SM", "SM", "SM"};
    std::size_t empty_reads_ = 0;
};

} // namespace gcs::sim

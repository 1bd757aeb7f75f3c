#pragma once

#include "modem/at/line.hpp"

#include <array>
#include <map>

namespace gcs::sim {

/// What a command answers: lines and OK, or an error code of 3GPP TS 27.005, 3.2.5.
struct Answer {
    std::vector<std::string> lines;
    std::optional<int> error;

    static constexpr int unknown_command = 0;
    static constexpr int not_supported = 303;
    static constexpr int bad_parameter = 304;
    static constexpr int bad_index = 321;
    static constexpr int no_network = 331;
    static constexpr int no_acknowledgement_expected = 340;

    static Answer line(std::string text) { return {{std::move(text)}}; }
    static Answer failure(int code) { return {{}, code}; }
};

/// The stores of an emulated modem, "SM", "ME" and "SR", and the commands that work on them.
class MessageStores {
public:
    explicit MessageStores(int slots) : slots_(slots) {}

    /// Returns the index, or nothing if the store is full.
    std::optional<int> add(const std::string& store, const Bytes& pdu);
    const std::string& receiving() const { return selected_.back(); }

    Answer describe() const;
    Answer select(const modem::Line& command);
    Answer list(const modem::Line& command);
    Answer read(const modem::Line& command);
    Answer erase(const modem::Line& command);

    int slots() const { return slots_; }

private:
    struct Stored {
        Bytes pdu;
        bool read = false;
    };

    std::string counts(bool with_names) const;

    int slots_;
    std::map<std::string, std::map<int, Stored>> stores_{{"SM", {}}, {"ME", {}}, {"SR", {}}};
    /// For reading, writing and receiving.
    std::array<std::string, 3> selected_{"SM", "SM", "SM"};
};

/// A PDU as a modem prints it.
std::string pdu_line(ByteView pdu);

} // namespace gcs::sim

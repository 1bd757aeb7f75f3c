#include "modem/recovery.hpp"

namespace gcs::modem {
namespace {

/// The waits after a remedy, in command time-outs. A starting modem is silent too, and needs time.
constexpr int patience_after_reopening = 1;
constexpr int patience_after_restart = 4;
constexpr int longest_hang_doublings = 6;
/// How long a modem may find no SIM or network, in command time-outs: five minutes by default,
/// which is longer than a search of all bands. The wait doubles up to five hours.
constexpr int patience_with_network = 30;
constexpr int longest_stall_doublings = 6;
/// A silence this many command time-outs after the last starts again with the mildest remedy.
constexpr int forgetting = 60;

} // namespace

Remedy Recovery::on_silence(Time now) {
    if (next_ <= Remedy::restart && rounds_ == 0 && now > not_before_ + unit_ * forgetting) {
        next_ = Remedy::escape;
    }
    if (now < not_before_) {
        return Remedy::escape;
    }
    const Remedy remedy = next_;
    int patience = remedy == Remedy::escape ? 0 : patience_after_reopening;
    if (remedy >= Remedy::restart) {
        patience = patience_after_restart << std::min<unsigned>(rounds_, longest_hang_doublings);
    }
    not_before_ = now + unit_ * patience;
    rounds_ += remedy == Remedy::raise_alarm ? 1 : 0;
    next_ = remedy == Remedy::raise_alarm ? Remedy::reopen
                                          : static_cast<Remedy>(static_cast<int>(remedy) + 1);
    return remedy;
}

/// A modem that hangs only when it sends passes each set-up, so the milder remedies stay spent.
void Recovery::on_answer(Time now) {
    not_before_ = std::min(not_before_, now);
    if (next_ > Remedy::restart || rounds_ > 0) {
        next_ = Remedy::escape;

        rounds_ = 0;
    }
}

void Recovery::on_power_cycle(Time now) {
    not_before_ = std::max(not_before_, now + unit_ * patience_after_restart);
}

bool Recovery::on_stall(Time now) {
    const bool is_time = is_due(next_restart_, now);
    stalls_ += is_time ? 1 : 0;
    if (is_time || !next_restart_) {
        next_restart_ = now + unit_ * (patience_with_network
                                       << std::min<unsigned>(stalls_, longest_stall_doublings));
    }
    return is_time;
}

std::optional<Remedy> Recovery::on_dead_radio(Time now) {
    if (now < next_radio_remedy_) {
        return std::nullopt;
    }
    const unsigned doublings = std::min<unsigned>(radio_remedies_ / 2, longest_hang_doublings);
    next_radio_remedy_ = now + unit_ * (patience_after_restart << doublings);
    return radio_remedies_++ % 2 == 0 ? Remedy::restart : Remedy::reset_usb;
}

void Recovery::on_network() {
    radio_remedies_ = 0;
    stalls_ = 0;
    next_restart_.reset();
}

} // namespace gcs::modem

#include "sim/virtual_time/network.hpp"

namespace gcs::sim {

void Network::carry(const Parcel& parcel, const Bytes& receipt) {
    const Stored stored{parcel, conditions_.reports ? std::optional(receipt) : std::nullopt};
    if (is_lost(parcel)) {
        if (dice_.chance(conditions_.false_reports)) {
            report(stored, true);
        }
        return;
    }
    const Duration first = travel_time(parcel);
    agenda_.after(first, [this, stored] { arrive(stored); });
    if (dice_.chance(conditions_.duplicates)) {
        agenda_.after(first + travel_time(parcel), [this, parcel] { arrive({parcel}); });
    }
}

void Network::carry_to_phone(SiteIndex from, const Bytes& receipt) {
    const Stored stored{{from, from}, conditions_.reports ? std::optional(receipt) : std::nullopt};
    agenda_.after(conditions_.delay, [this, stored] { report(stored, true); });
}

bool Network::is_lost(const Parcel& parcel) {
    const Route route{parcel.from, parcel.to};
    bool lost = cut.contains(route) || (parcel.from == parcel.to && !conditions_.delivers_to_self);
    if (const auto left = doomed.find(route); left != doomed.end() && left->second > 0) {
        --left->second;
        lost = true;
    }
    for (std::size_t part = 0; part < parcel.parts; ++part) {
        lost =
            dice_.chance(conditions_.loss + (lossy.contains(route) ? lossy.at(route) : 0)) || lost;
    }
    return lost;
}

Duration Network::least_time(const Parcel& parcel) const {
    const auto route = slow.find({parcel.from, parcel.to});
    return conditions_.delay + (route != slow.end() ? route->second : Duration());
}

/// A packet is there when its slowest part is.
Duration Network::travel_time(const Parcel& parcel) {
    Duration slowest{};
    for (std::size_t part = 0; part < parcel.parts; ++part) {
        Duration time = least_time(parcel) + dice_.up_to(conditions_.jitter);
        if (dice_.chance(conditions_.late)) {
            time += dice_.up_to(conditions_.tail);
        }
        slowest = std::max(slowest, time);
    }
    return slowest;
}

void Network::arrive(const Stored& stored) {
    const Parcel& parcel = stored.parcel;
    if (terminals_.is_reachable(parcel.to) && !held.contains({parcel.from, parcel.to})) {
        terminals_.deliver(parcel);
        report(stored, true);
        return;
    }
    const std::size_t key = stored_so_far_++;
    stored_.emplace(key, stored);
    agenda_.after(std::max(parcel.sent + conditions_.validity - agenda_.now(), Duration()),
                  [this, key] {
                      if (const auto expired = stored_.extract(key)) {
                          report(expired.mapped(), false);
                      }
                  });
}

void Network::retry_stored() {
    std::erase_if(stored_, [this](const auto& row) {
        const Parcel& parcel = row.second.parcel;
        const bool free =
            terminals_.is_reachable(parcel.to) && !held.contains({parcel.from, parcel.to});
        if (free) {
            agenda_.after(least_time(parcel) + dice_.up_to(conditions_.jitter),
                          [this, stored = row.second] { arrive(stored); });
        }
        return free;
    });
}

void Network::report(const Stored& stored, bool delivered) {
    if (stored.receipt) {
        agenda_.after(least_time(stored.parcel),
                      [this, sender = stored.parcel.from, receipt = *stored.receipt, delivered] {
                          terminals_.report(sender, receipt, delivered);
                      });
    }
}

} // namespace gcs::sim

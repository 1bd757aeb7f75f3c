#include "sim/virtual_time/trace.hpp"

#include <fmt/format.h>

namespace gcs::sim {

std::string Step::cost() const {
    if (parts == 0) {
        return " (by IP)";
    }
    return parts > 1 ? fmt::format(" ({} SMS)", parts) : "";
}

std::string Trace::line(const Step& step) const {
    const std::string& name = world_.sites()[step.site].name();
    if (!step.to) {
        return fmt::format("{}     {} {}", describe(step.when), name, step.text);
    }
    return fmt::format("{} {} -> {}: {}{}", describe(step.when), name,
                       world_.sites()[*step.to].name(), step.text, step.cost());
}

void Trace::on_sent(const Parcel& parcel) {
    step_of_packet_[parcel.serial] = steps_.size();
    steps_.push_back({parcel.sent, parcel.from,
                      fmt::format("{}", fmt::join(narrator_.contents(parcel), " + ")), parcel.to,
                      parcel.parts});
}

void Trace::on_arrived(const Parcel& parcel) {
    auto& arrived_at = steps_[step_of_packet_.at(parcel.serial)].arrived_at;
    arrived_at = arrived_at.value_or(steps_.size());
}

void Trace::on_text(Site& site, const protocol::TextToPhone& text) {
    const auto phone = std::ranges::find(world_.phones(), text.to.number, &protocol::Phone::number);
    on_note(site, fmt::format("texts {}: {}", phone->name, text.text).c_str());
}

void Trace::on_withheld(Site& site, const protocol::TextToPhone& text) {
    on_note(site, fmt::format("withholds a text from {}", text.to.name).c_str());
}

void Trace::on_event(Site& site, const protocol::Event& event) {
    if (const std::string text = describe(event); !text.empty()) {
        on_note(site, text.c_str());
    }
}

void Trace::on_note(Site& site, const char* note) {
    steps_.push_back({world_.now(), site.index(), note});
}

} // namespace gcs::sim

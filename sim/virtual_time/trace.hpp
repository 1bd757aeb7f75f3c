#pragma once

#include "sim/virtual_time/narrator.hpp"

namespace gcs::sim {

/// One thing that happened: a packet, or something at one site.
struct Step {
    Time when;
    SiteIndex site = 0;
    std::string text;
    /// The recipient. This field and those below are for packets only.
    std::optional<SiteIndex> to;
    std::size_t parts = 0;
    /// How many steps there were when the packet first arrived. Nothing if it has not arrived.
    std::optional<std::size_t> arrived_at;

    /// A suffix for the text, such as " (3 SMS)" or " (by IP)". Empty for a single SMS.
    std::string cost() const;
};

/// Writes down a run.
class Trace : public Observer {
public:
    explicit Trace(World& world) : world_(world), narrator_(world) { world.observe(*this); }

    const std::vector<Step>& steps() const { return steps_; }
    std::string line(const Step& step) const;

private:
    void on_sent(const Parcel& parcel) override;
    void on_arrived(const Parcel& parcel) override;
    void on_text(Site& site, const protocol::TextToPhone& text) override;
    void on_withheld(Site& site, const protocol::TextToPhone& text) override;
    void on_event(Site& site, const protocol::Event& event) override;
    void on_note(Site& site, const char* note) override;

    World& world_;
    Narrator narrator_;
    std::vector<Step> steps_;
    std::map<std::size_t, std::size_t> step_of_packet_;
};

/// A sequence chart of the steps from `first` on.
std::string draw_chart(const std::vector<std::string>& names, const std::vector<Step>& steps,
                       std::size_t first);

} // namespace gcs::sim

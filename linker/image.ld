/* A static executable with no file-backed writable part. build.rs fills in each binary's regions. */
ENTRY(freestanding_start)

PHDRS {
    text PT_LOAD FILEHDR PHDRS FLAGS(5);
    /* CODE SEGMENT */
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    /* For a musl target, rustc adds the C library's start-up code. Nothing here runs it. */
    /DISCARD/ : { *crtbegin*.o(.text .text.*) *(.init .fini .init_array* .fini_array* .ctors .dtors) }

    . = 0x600000 + SIZEOF_HEADERS;
    .text : { *(.text .text.*) } :text
    /* Nothing relocates at run time, so the tables of a position-independent build are constant. */
    .rodata : { *(.rodata .rodata.* .srodata .srodata.* .data.rel.ro .data.rel.ro.*) } :text
    .got : { *(.got .got.*) } :text

    /* CODE */

    /* A page of its own, at the same offset within it, so that the file needs no padding. */
    . = ALIGN(16) + CONSTANT(MAXPAGESIZE);
    .bss (NOLOAD) : {
        /* SHARED */
    } :data
    /* OWN */

    /* Bytecode and frames hold addresses in 32 bits, which this also guarantees. */
    ASSERT(. - 0x600000 <= 512M /* ALLOWANCE */, "the image must stay within 512 MiB")

    /* There are no writable statics: a use of one fails to link. */
    /DISCARD/ : {
        *(.data .data.* .sdata .sdata.* .bss .bss.* .sbss .sbss.*)
        *(.eh_frame .eh_frame_hdr .gcc_except_table* .comment .note.* .riscv.attributes)
    }
}
